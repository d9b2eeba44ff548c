"""How each person in a project is getting on, and removing one."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from statistics import fmean

from django.db import transaction
from django.db.models import Q

from annotator.evaluation.team.pairs import INFORMED, pooled, tally
from annotator.labelling.leases import lock_project
from annotator.labelling.models import Lease, Reason, Skip
from annotator.labelling.pace import pace_of
from annotator.labelling.review.histories import answers_of, in_todays_terms
from annotator.labelling.revisions import Reader
from annotator.pool.models import Import
from annotator.projects.members import check_is_another
from annotator.projects.models import Membership, Project, User
from tagger.corpus import TokenSpan
from tagger.scoring.agreement import Agreement
from tagger.scoring.corrections import count_corrections

EVER = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Person:
    user: User
    role: str | None  # None if they are not a member, or no longer one
    words: int
    hourly: int | None
    corrections: float | None  # for each sentence that came with suggestions
    suggested: int  # how many did
    skips: int
    agreement: Agreement  # with everybody else


def people_of(project: Project) -> list[Person]:
    """The members and all who ever answered or skipped; the busiest first."""
    roles = dict(project.memberships.values_list("user", "role"))
    skipped = Skip.objects.filter(project=project, sentence__source__state=Import.State.LIVE)
    skips = Counter(skipped.values_list("user", flat=True))
    authors = set(answers_of(project.pk).values_list("author", flat=True).distinct())
    corrections, tallies = _corrections(project), tally(project.pk, list(project.labels.all()))
    people = []
    for user in User.objects.filter(pk__in={*roles, *skips, *authors}).order_by("username"):
        pace = pace_of(project, user, EVER) if user.pk in authors else {}
        counts = corrections[user.pk]
        person = Person(
            user,
            roles.get(user.pk),
            words=pace.get("words") or 0,
            hourly=pace.get("hourly"),
            corrections=fmean(counts) if counts else None,
            suggested=len(counts),
            skips=skips[user.pk],
            agreement=pooled(part for group, part in tallies.items() if user.pk in group.people),
        )
        people.append(person)
    return sorted(people, key=lambda person: -person.words)


def remove(member: Membership, lead: User) -> None:
    """Their answers stay, and the sentences that they held are free."""
    check_is_another(lead, member.user)
    with transaction.atomic():
        lock_project(member.project_id)
        member.delete()
        Lease.objects.filter(project=member.project_id, user=member.user).delete()


def _corrections(project: Project) -> dict[int, list[int]]:
    """For each person, a count for each sentence that they were served with suggestions."""
    served = answers_of(project.pk).filter(suggestions__isnull=False).exclude(reason__in=INFORMED)
    # A model that finds no name has made a suggestion too.
    served = served.filter(Q(reason=Reason.RANKED) | ~Q(suggestions=[]))
    rows = served.values_list("author", "suggestions", "spans", "tokenisation", "sentence__cuts")
    reader, counts = Reader(project.pk), defaultdict(list)
    for author, suggestions, spans, tokenisation, cuts in rows:
        shown, given = (
            [
                TokenSpan(a, b, str(pk))
                for a, b, pk in in_todays_terms(reader, s, tokenisation, cuts)
            ]
            for s in (suggestions or [], spans)
        )
        counts[author].append(count_corrections(shown, given))
    return counts
