"""Mapping a source's labels by co-occurrence: Ciaramita and Chapelle (2010), section 6.1.

The source's model tags text that has the target's labels. Each of its labels then goes to the label
that the same spans most often have there, or is ignored if the target does not mark such spans.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tagger.adapt.setting import sample
from tagger.corpus import Document, sentences_of
from tagger.model import Tagger

MOST_WORDS = 200_000
FEWEST_SPANS = 3
# In a new domain a model finds many false entities, whatever its labels mean. So a label counts as
# one that the target does not mark only with more false ones than this for each that agrees.
FALSE_PER_TRUE = 3


@dataclass
class Cooccurrence:
    """What the target has where the model found one label. Other ends count in `found` only."""

    found: int = 0
    same_span: Counter[str] = field(default_factory=Counter)  # by the target's label
    no_entity: int = 0


class Proposal(NamedTuple):
    label: str | None  # None ignores the source's label
    by: Literal["co-occurrence", "name"] | None  # None if neither tells


def count_cooccurrences(model: Tagger, documents: Sequence[Document]) -> dict[str, Cooccurrence]:
    """For each label of the model, over the labelled sentences or a sample of them."""
    labelled = [d for d in documents if any(s.spans is not None for s in d.sentences)]
    labelled = sample(labelled, MOST_WORDS, 0)
    counts = {label: Cooccurrence() for label in model.labels}
    for sentence, spans in zip(sentences_of(labelled), model.predict(labelled), strict=True):
        if sentence.spans is None:
            continue
        label_at = {(start, end): label for start, end, label in sentence.spans}
        taken = {word for start, end in label_at for word in range(start, end)}
        for start, end, label in spans:
            own = counts[label]
            own.found += 1
            if (start, end) in label_at:
                own.same_span[label_at[start, end]] += 1
            # A sentence that predates a label does not say that its other words are no entity.
            elif not sentence.unknown and taken.isdisjoint(range(start, end)):
                own.no_entity += 1
    return counts


def propose(counts: Cooccurrence, namesake: str | None) -> Proposal:
    """`namesake` is the target's label of the same name, if it has one.

    It gives way only to a label that leads it by more than chance would, and leads "no entity" too.
    """
    same = counts.same_span
    best = min(same, key=lambda label: (-same[label], label != namesake, label), default="")
    is_marked = same[best] >= FEWEST_SPANS and same[best] * FALSE_PER_TRUE >= counts.no_entity
    if namesake is not None and namesake != best:
        is_marked = same[best] > counts.no_entity and _leads(same[best], same[namesake])
    if is_marked:
        return Proposal(best, "co-occurrence")
    if namesake is not None:
        return Proposal(namesake, "name")
    return Proposal(None, "co-occurrence" if counts.no_entity >= FEWEST_SPANS else None)


def _leads(more: int, fewer: int) -> bool:
    """The sign test, at two standard deviations."""
    return (more - fewer) ** 2 >= 4 * (more + fewer)
