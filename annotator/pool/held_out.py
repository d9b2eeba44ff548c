"""The random sample that measures a project with no uploaded test set."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from annotator.pool.documents import batches
from annotator.pool.models import Import, Sentence, Split

SHARE = 0.2
MOST_WORDS = 5000
ENOUGH_DOCUMENTS = 10
SMALLEST_POOL = 3  # sentences


def draw_sample(source: Import, sources: Collection[Import], seed: int) -> None:
    """Hold out a part of one import's unlabelled text, in proportion to its part of the pool."""
    rows = source.sentences.order_by("id").values_list("id", "document_id", "length", "annotation")
    lengths: dict[int, int] = {}
    documents: dict[int, list[int]] = defaultdict(list)
    touched = set()
    for sentence_id, document_id, length, annotation in rows.iterator():
        if annotation is None:
            lengths[sentence_id] = length
            documents[document_id].append(sentence_id)
        else:
            touched.add(document_id)
    pool = Sentence.objects.filter(source__in=sources)
    if not lengths or not pool[SMALLEST_POOL - 1 :].exists():
        return
    words = sum(lengths.values())
    to_label = (Import.Role.POOL, Import.Role.SUGGESTIONS)
    others = [s.word_count for s in sources if s.role in to_label and s.pk != source.pk]
    budget = words * min(SHARE, MOST_WORDS / (words + sum(others)))

    units = [ids for document_id, ids in documents.items() if document_id not in touched]
    sizes = [sum(lengths[pk] for pk in unit) for unit in units]
    # Whole documents only if the sample spans several, and they are most of the text.
    if sum(sizes) < words / 2 or budget < ENOUGH_DOCUMENTS * sum(sizes) / len(sizes):
        units, sizes = [[pk] for pk in lengths], list(lengths.values())

    # A number of units, not of words: stopping at a word count would favour the short ones.
    rng = np.random.default_rng([seed, int(source.sha256[:8], 16), 1])
    count = int(budget * len(units) / sum(sizes) + rng.random())
    if not count and not pool.filter(split=Split.SAMPLE).exists():
        count = 1
    chosen = (pk for unit in rng.permutation(len(units))[:count] for pk in units[unit])
    for batch in batches(chosen, 500):
        Sentence.objects.filter(pk__in=batch, annotation=None).update(split=Split.SAMPLE)


def dissolve_sample(project_id: int) -> None:
    """Return the sample to the pool, where its answers become training data."""
    sample = Sentence.objects.filter(project_id=project_id, split=Split.SAMPLE)
    sample.update(split=Split.POOL)
