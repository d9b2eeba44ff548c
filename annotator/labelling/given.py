"""Suggestions that came with a file, which are served in place of the model's."""

from collections.abc import Sequence
from typing import Any

from django.db.models import F, OuterRef, QuerySet, Subquery

from annotator.database.prepared import prepared
from annotator.labelling.availability import is_live
from annotator.labelling.models import SUGGESTED, Lease
from annotator.labelling.revisions import Reader
from annotator.pool.models import Sentence, Split, Suggestion


def prefer_given(project_id: int, leases: Sequence[Lease]) -> None:
    """Only one copy of a sentence is served, so any copy's suggestions count: the latest."""
    offers = [o for o in leases if o.reason in SUGGESTED and o.sentence.split == Split.POOL]
    if not (given := dict(_given(project_id, [offer.sentence.fingerprint for offer in offers]))):
        return
    reader = Reader(project_id)
    for offer in offers:
        if (spans := given.get(offer.sentence.fingerprint)) is not None:
            offer.suggestions = reader.relabel(offer.sentence.recut(spans, 0))
            offer.doubts = []  # they are the model's, about its own spans


@prepared
def _given(project: int, fingerprints: list[int]) -> QuerySet[Sentence, Any]:
    spans = Subquery(Suggestion.objects.filter(sentence=OuterRef("pk")).values("spans"))
    copies = Sentence.objects.filter(is_live(""), fingerprint__in=fingerprints, project=project)
    suggested = copies.annotate(spans=spans).filter(spans__isnull=False)
    return suggested.order_by(F("id") + 0).values_list("fingerprint", "spans")  # not by its index
