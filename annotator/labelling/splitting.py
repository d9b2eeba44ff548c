"""Storing the cuts that came with an answer. Call under the project's lock."""

from collections.abc import Iterable

from annotator.labelling.models import Lease, QueueEntry, Request
from annotator.pool.cuts import cut_at
from annotator.pool.models import Annotation, Sentence


def store_cuts(sentence: Sentence, places: Iterable[int]) -> bool:
    """Cut the sentence, and shift all that counts today's tokens. Returns whether any was new."""
    before = len(sentence.cuts)
    cut_at(sentence, places)
    if len(sentence.cuts) == before:
        return False
    sentence.save(update_fields=["offsets", "columns", "cuts", "length"])
    for annotation in Annotation.objects.filter(sentence=sentence):
        annotation.spans = sentence.recut(annotation.spans, before)
        annotation.save(update_fields=["spans"])
    for request in Request.objects.filter(sentence=sentence):
        request.suggestions = sentence.recut(request.suggestions, before)
        request.save(update_fields=["suggestions"])
    offers: list[Lease | QueueEntry] = [*Lease.objects.filter(sentence=sentence)]
    offers += QueueEntry.objects.filter(sentence=sentence)
    for offer in offers:
        doubts = offer.doubts
        for index in sentence.cuts[before:]:
            doubts = doubts[: index + 1] + doubts[index:]
        # By query, since a retrain may have replaced the queue's rows by now.
        type(offer).objects.filter(pk=offer.pk).update(
            suggestions=sentence.recut(offer.suggestions, before), doubts=doubts
        )
    return True
