"""Parts of the features: co-training's two views, and the classes that a forest draws from."""

import re
from itertools import chain

import numpy as np

from tagger.arrays import Array, Indices, starts_of
from tagger.features.bundles import Features
from tagger.features.hashing import build_index, find

# The paper's Table 1, by the names of slots. What it calls ambiguous is in neither view.
INTERNAL = r"current|reduced|place|casing elsewhere|(word|lists|supersenses|column .*) \+0"
EXTERNAL = (
    r"previous|next|opening|words -2 -1|words \+1 \+2"
    r"|(word|shape and word|repeats|lists|supersenses|column .*) [-+][12]"
)
# A slot's templates make a class for each of these patterns, and one for the rest.
_KINDS = ("cluster|recased",)
_OWN_KINDS = (*_KINDS, "^prefix", "^suffix", "^run of", "capitalised|rarity", "shape|capitals")


def view(features: Features, pattern: str) -> Features:
    """Only the slots with such a name."""
    wanted = np.array([bool(re.fullmatch(pattern, slot)) for slot in features.slots])
    return only(features, wanted[_slot_of_entries(features)])


def only(features: Features, kept: Array) -> Features:
    """With the entries that `kept` marks, and the slots that still have one."""
    slot_of = _slot_of_entries(features)
    kept = kept & (slot_of >= 0)
    slots = np.flatnonzero(np.bincount(slot_of[kept]))
    return Features(
        tuple(features.slots[slot] for slot in slots),
        features.sentence_starts,
        features.group_of,
        np.ascontiguousarray(features.bundle_of[:, slots]),
        starts_of(kept.astype(np.uint8))[features.starts],
        features.keys[kept],
        features.values[kept],
    )


def classes_of(features: Features, whole: Features) -> Indices:
    """Each entry's class, from 0. `whole` has the same features or more, with their templates."""
    kinds = [
        [(number, _kind(slot, template)) for template in templates]
        for number, (slot, templates) in enumerate(zip(whole.slots, whole.templates, strict=True))
    ]
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(chain(*kinds)))}
    of_template = np.array([numbers[kind] for kind in chain(*kinds)])
    firsts = starts_of([len(templates) for templates in whole.templates])
    entries = find(build_index(whole.keys), whole.keys, features.keys)
    slot_of = _slot_of_entries(features)
    used = slot_of >= 0
    found = of_template[firsts[slot_of[used]] + whole.template_of[entries[used]]]
    classes = np.zeros(len(used), np.int16)
    classes[used] = np.cumsum(np.bincount(found) > 0)[found] - 1
    return classes


def _kind(slot: str, template: str) -> str:
    kinds = _OWN_KINDS if slot in ("word +0", "current") else _KINDS
    return next((kind for kind in kinds if re.search(kind, template)), "")


def _slot_of_entries(features: Features) -> Indices:
    """-1 in a bundle that no word names."""
    slot_of = np.full(len(features.starts) - 1, -1, np.int32)
    slot_of[features.bundle_of] = np.arange(len(features.slots))
    return np.repeat(slot_of, np.diff(features.starts))
