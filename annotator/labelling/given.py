"""Suggestions that came with a file, which are served in place of the model's."""

from collections.abc import Sequence

from annotator.labelling.models import Lease, Reason
from annotator.labelling.revisions import Reader
from annotator.pool.models import Import, Split, Suggestion

_NEW_WORK = (Reason.RANDOM, Reason.COLD_START, Reason.RANKED, Reason.REQUESTED)


def prefer_given(project_id: int, leases: Sequence[Lease]) -> None:
    """Only one copy of a sentence is served, so any copy's suggestions count: the latest."""
    offers = [o for o in leases if o.reason in _NEW_WORK and o.sentence.split == Split.POOL]
    stored = Suggestion.objects.filter(
        sentence__fingerprint__in=[offer.sentence.fingerprint for offer in offers],
        sentence__project=project_id,
        sentence__source__state=Import.State.LIVE,
    )
    if not (given := dict(stored.order_by("pk").values_list("sentence__fingerprint", "spans"))):
        return
    reader = Reader(project_id)
    for offer in offers:
        if (spans := given.get(offer.sentence.fingerprint)) is not None:
            offer.suggestions = reader.relabel(offer.sentence.recut(spans, 0))
            offer.doubts = []  # they are the model's, about its own spans
