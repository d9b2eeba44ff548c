"""The random sample that measures a project with no uploaded test set."""

from collections.abc import Collection
from typing import Any

import numpy as np
from django.db.models import Count, QuerySet, Sum
from django.utils import timezone

from annotator.pool.documents import batches
from annotator.pool.models import FormerSample, Import, Sentence, Split

SHARE = 0.2
MOST_WORDS = 5000
ENOUGH_DOCUMENTS = 10
SMALLEST_POOL = 3  # sentences
TO_LABEL = (Import.Role.POOL, Import.Role.SUGGESTIONS)


def draw_sample(source: Import, sources: Collection[Import], seed: int) -> None:
    """Hold out a part of one import's unlabelled text, in proportion to its part of the pool."""
    unlabelled = source.sentences.filter(annotation=None)
    count, words = unlabelled.aggregate(count=Count("id"), words=Sum("length")).values()
    pool = Sentence.objects.filter(source__in=sources)
    if not count or not pool[SMALLEST_POOL - 1 :].exists():
        return
    others = [s.word_count for s in sources if s.role in TO_LABEL and s.pk != source.pk]
    budget = words * min(SHARE, MOST_WORDS / (words + sum(others)))

    by_document: QuerySet[Any, Any] = source.sentences.values("document_id").order_by("document_id")
    untouched = by_document.annotate(total=Sum("length"), labelled=Count("annotation"))
    untouched = untouched.filter(labelled=0)
    units, size = untouched.aggregate(units=Count("*"), size=Sum("total", default=0)).values()
    key, keys = "document_id", untouched.values_list("document_id", flat=True)
    # Whole documents only if the sample spans several, and they are most of the text.
    if size < words / 2 or budget < ENOUGH_DOCUMENTS * size / units:
        units, size = count, words
        key, keys = "id", unlabelled.order_by("id").values_list("id", flat=True)

    # A number of units, not of words: stopping at a word count would favour the short ones.
    rng = np.random.default_rng([seed, int(source.sha256[:8], 16), 1])
    wanted = int(budget * units / size + rng.random())
    if not wanted and not pool.filter(project=source.project_id, split=Split.SAMPLE).exists():
        wanted = 1
    places = set(rng.permutation(units)[:wanted].tolist())
    chosen = [pk for place, pk in enumerate(keys.iterator()) if place in places]
    for batch in batches(chosen, 500):
        held = Sentence.objects.filter(**{f"{key}__in": batch}, annotation=None)
        held.update(split=Split.SAMPLE)


def replenish_sample(undone: Import, sources: Collection[Import], seed: int) -> None:
    """Draw from the other imports again, if the one that goes had most of the sample."""
    sample = Sentence.objects.filter(project=undone.project_id, split=Split.SAMPLE)
    if not sample.filter(source=undone).exists():
        return
    left = sample.filter(source__in=sources).aggregate(words=Sum("length", default=0))["words"]
    pool = sum(source.word_count for source in sources if source.role in TO_LABEL)
    if left < min(SHARE * pool, MOST_WORDS) / 2:
        for source in sources:
            draw_sample(source, sources, seed)


def replace_sample(project_id: int) -> None:
    """Dissolve the sample for a test set, and remember it in case that is undone."""
    sample = Sentence.objects.filter(project_id=project_id, split=Split.SAMPLE)
    now = timezone.now()
    FormerSample.objects.bulk_create(
        (
            FormerSample(sentence_id=pk, project_id=project_id, until=now)
            for pk in sample.values_list("pk", flat=True)
        ),
        ignore_conflicts=True,
    )
    dissolve_sample(project_id)


def dissolve_sample(project_id: int) -> None:
    """Return the sample to the pool, where its answers become training data."""
    sample = Sentence.objects.filter(project_id=project_id, split=Split.SAMPLE)
    sample.update(split=Split.POOL)
