"""Digests of the held-out set, which say whether a measurement is up to date."""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import chain

from annotator.database.bulk import id_batches
from annotator.evaluation.shared import shared_in
from annotator.pool.documents import Labelled, has_test_set, live_imports, load_labelled
from annotator.pool.models import Annotation, Sentence, Split
from annotator.projects.models import Label, Project


def sentence_digest(ids: Iterable[int]) -> str:
    return _digest(_listed(ids))


def gold_digest(project: Project, gold: Iterable[Labelled]) -> str:
    rows = ((s.sentence_id, s.spans, sorted(s.unknown), s.cuts) for s in gold)
    labels = Label.in_any_state.filter(project=project).values_list("id", "state", "merged_into")
    return _digest(chain("[", _listed(rows), [f", {list(labels)!r}]"]))


def current_digests(project: Project) -> dict[str, str]:
    """Those of `HeldOut`, by a measurement's field, without holding the set in memory."""
    sources, labels = live_imports(project.pk), list(project.labels.all())
    split = Split.TEST if has_test_set(sources) else Split.SAMPLE
    sentences = Sentence.objects.filter(project=project, split=split, source__in=sources)
    shared = shared_in(project, sources).ids
    left_out = set(shared)
    gold = (
        sentence
        for ids in id_batches(sentences)
        for sentence in load_labelled(Annotation.objects.filter(sentence__in=ids), labels)
        if sentence.sentence_id not in left_out
    )
    return {
        "predicted_on": sentence_digest(chain(chain.from_iterable(id_batches(sentences)), shared)),
        "scored_on": gold_digest(project, gold),
    }


def _listed(items: Iterable[object]) -> Iterator[str]:
    """The `repr` of their list, in pieces. Stored digests are of that text."""
    yield "["
    for number, item in enumerate(items):
        yield f", {item!r}" if number else repr(item)
    yield "]"


def _digest(pieces: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece.encode())
    return digest.hexdigest()
