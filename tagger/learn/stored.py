"""Weights as part of a model file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tagger.archive import DamagedArchiveError, expect, expect_names
from tagger.arrays import Array
from tagger.features.tables import expect_keys
from tagger.formats.limits import MAX_LABELS
from tagger.learn.committees import COMMITTEES
from tagger.learn.tags import SCHEMES
from tagger.learn.weights import Weights

# Far beyond what training gives, and small enough that no score overflows.
LARGEST = 1e9


def weights_to_stored(weights: Weights) -> tuple[dict[str, Any], dict[str, Array]]:
    header: dict[str, Any] = {
        "labels": weights.tags.labels,
        "scheme": weights.tags.scheme,
        "consistency": float(weights.consistency),
        "typical_margin": float(weights.typical_margin),
    }
    arrays: dict[str, Array]
    arrays = {"keys": weights.keys, "rows": weights.rows, "transitions": weights.transitions}
    if committee := weights.committee:
        kind = next(name for name, kind in COMMITTEES.items() if isinstance(committee, kind))
        own, parts = committee.to_stored()
        header["committee"] = {"kind": kind, "header": own}
        arrays |= {f"committee/{name}": array for name, array in parts.items()}
    return header, arrays


def weights_from_stored(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Weights:
    tags = SCHEMES[header["scheme"]](expect_names(header["labels"], "labels", MAX_LABELS))
    keys = expect_keys(arrays, "keys")
    rows = expect(arrays, "rows", np.float32, len(keys), len(tags))
    transitions = expect(arrays, "transitions", np.float32, len(tags) + 1, len(tags) + 1)
    consistency, typical_margin = float(header["consistency"]), float(header["typical_margin"])
    if not 1 / LARGEST <= typical_margin <= LARGEST:
        raise DamagedArchiveError("its typical margin is out of range")
    for part in (rows, transitions, np.array(consistency)):
        if not -LARGEST <= part.min(initial=0) <= part.max(initial=0) <= LARGEST:
            raise DamagedArchiveError("some weights are too large, or not numbers")
    committee = None
    if stored := header.get("committee"):
        parts = under("committee/", arrays)
        committee = COMMITTEES[stored["kind"]].from_stored(tags, stored["header"], parts)
    weights = Weights(tags, keys, rows, transitions, consistency, committee)
    weights.typical_margin = typical_margin
    return weights


def under(folder: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {name.removeprefix(folder): a for name, a in arrays.items() if name.startswith(folder)}
