"""How much one person has labelled, and how fast."""

from datetime import datetime

from django.db.models import Exists, OuterRef, Q, Sum

from annotator.labelling.models import Answer, Reason
from annotator.projects.models import Project, User

SECONDS_FOR_A_PACE = 20


def pace_of(project: Project, user: User, midnight: datetime) -> dict[str, int | None]:
    """A sentence's words count once, on the day of the first answer; corrections add only time."""
    theirs = Answer.objects.filter(project=project, author=user, sentence__source__state="live")
    theirs = theirs.exclude(reason__in=[Reason.REVIEW, Reason.REVERT])
    earlier = Answer.objects.filter(
        sentence=OuterRef("sentence"), author=user, pk__lt=OuterRef("pk")
    )
    first, today = Q(~Exists(earlier)), Q(created_at__gte=midnight)
    sums = theirs.aggregate(
        words=Sum("sentence__length", filter=first, default=0),
        today=Sum("sentence__length", filter=first & today, default=0),
        timed=Sum("sentence__length", filter=first & today & Q(seconds__isnull=False), default=0),
        spent=Sum("seconds", filter=today, default=0),
    )
    enough = sums["spent"] >= SECONDS_FOR_A_PACE
    return {
        "words": sums["words"],
        "today": sums["today"],
        "hourly": round(sums["timed"] * 3600 / sums["spent"]) if enough else None,
    }
