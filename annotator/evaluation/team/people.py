"""How each person in a project is getting on, and removing one."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import TextField
from django.db.models.functions import Cast

from annotator.evaluation.team.pairs import INFORMED, pooled, tally
from annotator.labelling.models import Lease, Reason, Skip
from annotator.labelling.pace import SECONDS_FOR_A_PACE
from annotator.labelling.review.histories import answers_of, in_todays_terms
from annotator.labelling.revisions import Reader
from annotator.labelling.turns import lock_project
from annotator.pool.models import Import
from annotator.projects.members import check_may_demote
from annotator.projects.models import Membership, Project, User
from annotator.projects.revocation import unused_invitations
from tagger.corpus import TokenSpan
from tagger.scoring.agreement import Agreement
from tagger.scoring.corrections import count_corrections

_UNPACED = (Reason.REVIEW, Reason.REVERT)


@dataclass
class Work:
    words: int = 0
    timed_words: int = 0
    seconds: float = 0
    suggested: int = 0  # sentences
    corrections: int = 0

    @property
    def hourly(self) -> int | None:
        enough = self.seconds >= SECONDS_FOR_A_PACE
        return round(self.timed_words * 3600 / self.seconds) if enough else None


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
    work, agreements = _work(project), defaultdict(list)
    for group, part in tally(project.pk, list(project.labels.all())).items():
        for pk in group.people:
            agreements[pk].append(part)
    people = []
    for user in User.objects.filter(pk__in={*roles, *skips, *work}).order_by("username"):
        theirs = work.get(user.pk, Work())
        person = Person(
            user,
            roles.get(user.pk),
            words=theirs.words,
            hourly=theirs.hourly,
            corrections=theirs.corrections / theirs.suggested if theirs.suggested else None,
            suggested=theirs.suggested,
            skips=skips[user.pk],
            agreement=pooled(agreements[user.pk]),
        )
        people.append(person)
    return sorted(people, key=lambda person: -person.words)


def remove(member: Membership, lead: User) -> None:
    """Their answers stay, their invitations end, and the sentences that they held are free."""
    check_may_demote(lead, member.user)
    with transaction.atomic():
        lock_project(member.project_id)
        member.delete()
        unused_invitations(member.user).filter(project=member.project_id).delete()
        Lease.objects.filter(project=member.project_id, user=member.user).delete()


def _work(project: Project) -> dict[int, Work]:
    """Words and time are counted as the desk counts one person's pace."""
    # As text, since most answers are their suggestions, and then neither need be decoded.
    texts = [Cast(name, TextField()) for name in ("suggestions", "spans", "sentence__cuts")]
    fields = ("author", "sentence", "reason", "seconds", "sentence__length", "tokenisation")
    rows = answers_of(project.pk).order_by("id").values_list(*fields, *texts)
    reader, work, answered = Reader(project.pk), defaultdict[int, Work](Work), set()
    for author, sentence, reason, seconds, length, tokenisation, shown, given, cuts in rows:
        theirs = work[author]
        if reason not in _UNPACED:
            words = 0 if (author, sentence) in answered else length
            theirs.words += words
            if seconds is not None:
                theirs.timed_words += words
                theirs.seconds += seconds
        answered.add((author, sentence))
        # A model that finds no name has made a suggestion too.
        if shown and reason not in INFORMED and (shown != "[]" or reason == Reason.RANKED):
            theirs.suggested += 1
            if shown != given:
                decoded = json.loads(f"[{shown},{given},{cuts}]")
                theirs.corrections += _corrections(reader, tokenisation, *decoded)
    return work


def _corrections(
    reader: Reader, tokenisation: int, shown: list[Any], given: list[Any], cuts: list[int]
) -> int:
    sides = (in_todays_terms(reader, spans, tokenisation, cuts) for spans in (shown, given))
    return count_corrections(*([TokenSpan(a, b, str(pk)) for a, b, pk in side] for side in sides))
