"""The time that a project's people have worked, from the seconds that came with their answers.

All work counts, held-out sentences and second opinions included, and two people's time adds up.
"""

from datetime import datetime

from django.db.models import Count, Exists, OuterRef, Q, Sum

from annotator.labelling.answers import DELIBERATE
from annotator.labelling.models import Answer
from annotator.labelling.pace import SECONDS_FOR_A_PACE
from annotator.pool.models import Import, Split
from annotator.projects.models import Project


def seconds_worked(project: Project, until: datetime) -> float | None:
    """Untimed answers count as average ones. None if they are most, or if there is no answer."""
    answers = Answer.objects.filter(project=project, created_at__lte=until, author__isnull=False)
    # Edits and reviews are made on pages without a clock.
    sums = answers.exclude(reason__in=DELIBERATE).aggregate(
        answers=Count("pk"), timed=Count("seconds"), spent=Sum("seconds")
    )
    if not sums["timed"] or sums["timed"] < sums["answers"] / 2:
        return None
    return sums["spent"] * sums["answers"] / sums["timed"]


def words_an_hour(project: Project) -> float | None:
    """New training words for each hour of timed work. None until there is enough of it."""
    earlier = Answer.objects.filter(sentence=OuterRef("sentence"), pk__lt=OuterRef("pk"))
    timed = Answer.objects.filter(
        project=project, seconds__isnull=False, sentence__source__state=Import.State.LIVE
    )
    new = Q(~Exists(earlier), sentence__split=Split.POOL)
    sums = timed.aggregate(
        words=Sum("sentence__length", filter=new, default=0), spent=Sum("seconds", default=0)
    )
    if sums["spent"] < SECONDS_FOR_A_PACE or not sums["words"]:
        return None
    return 3600 * sums["words"] / sums["spent"]
