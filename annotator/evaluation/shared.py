"""Test sentences that a version learnt from before the test set came. No score counts them.

A few stock headlines are often in both. Without them, all versions can be scored on the same
sentences, and none has seen any of those.
"""

import hashlib
from array import array
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, compress
from math import inf

from django.core.cache import cache

from annotator.pool.documents import batches, live_imports
from annotator.pool.models import Import, Sentence, Split
from annotator.projects.models import Project
from annotator.training.versions import learnt_by

MOST_LEFT_OUT = 0.5  # of a test set; a version that would cost it more is marked instead
KEPT_SECONDS = 600
NAMED_ON_A_PAGE = 20


@dataclass(frozen=True)
class Shared:
    ids: list[int]  # in order

    @property
    def count(self) -> int:
        return len(self.ids)

    @property
    def more(self) -> int:
        return max(0, self.count - NAMED_ON_A_PAGE)

    def first(self) -> Iterator[Sentence]:
        return Shared(self.ids[:NAMED_ON_A_PAGE]).sentences()

    def sentences(self) -> Iterator[Sentence]:
        for batch in batches(self.ids, 500):
            yield from Sentence.objects.filter(pk__in=batch).only("text").order_by("id")


def shared_in(project: Project, sources: Collection[Import] | None = None) -> Shared:
    """`sources` are the live imports, if the caller has them."""
    sources = live_imports(project.pk) if sources is None else sources
    test_sets = sorted(source.pk for source in sources if source.role == Import.Role.TEST)
    came = [each.published_at for each in sources if each.pk in test_sets and each.published_at]
    if not came:
        return Shared([])
    rows = project.versions.order_by("-number").values_list("pk", "words", "created_at")
    earlier, fewest = {}, inf  # by a version's id, whether no later one has replaced it
    for pk, words, created_at in rows:
        if created_at < max(came):
            earlier[pk] = words < fewest
        fewest = min(fewest, words)
    if not any(earlier.values()):
        return Shared([])
    # Neither a test set nor a version's training data ever changes.
    state = repr([project.pk, project.created_at, test_sets, earlier])
    key = f"shared-{hashlib.sha256(state.encode()).hexdigest()}"
    found = cache.get_or_set(key, lambda: _find(project, test_sets, earlier), KEPT_SECONDS)
    return Shared(found or [])


def _find(project: Project, test_sets: list[int], earlier: Mapping[int, bool]) -> list[int]:
    test = Sentence.objects.filter(project=project, split=Split.TEST, source__in=test_sets)
    rows = test.filter(annotation__isnull=False).values_list("id", "fingerprint")
    pairs = array("q", chain.from_iterable(rows.iterator()))
    ids, fingerprints = pairs[::2], pairs[1::2]
    learnt = learnt_by(project.versions.filter(pk__in=earlier), fingerprints)
    if not any(earlier[pk] for pk in learnt):  # The curve has none of those that learnt some.
        return []
    shared: set[int] = set()
    for own in sorted(set(map(frozenset, learnt.values())), key=lambda x: (len(x), sorted(x))):
        wider = shared | set(compress(ids, map(own.__contains__, fingerprints)))
        if len(wider) <= MOST_LEFT_OUT * len(fingerprints):
            shared = wider
    return sorted(shared)
