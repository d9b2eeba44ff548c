"""Keeping a save from replacing an answer that its author's page has never shown."""

from collections.abc import Sequence
from dataclasses import dataclass

from annotator.labelling.models import Answer
from annotator.projects.models import User
from tagger.errors import InputError


class ConflictError(InputError):
    """The sentence was answered in another tab, on another device, or by somebody else."""

    def __init__(self, *, own: bool) -> None:
        changed = "Somebody else has changed this sentence since you opened it."
        super().__init__("You have already answered this." if own else changed)
        self.own = own


@dataclass(frozen=True)
class Basis:
    """What a page knew of a sentence's answers when somebody saved it there."""

    revision: int = 0  # the id of the newest answer when the page was sent the sentence
    # The page makes this up when it first saves the sentence, and sends it with each correction.
    # So it knows its own answers, even if it was never told their ids.
    edit_session: str = ""

    def check(self, history: Sequence[Answer], user: User, *, overrules: bool = False) -> None:
        """Refuse to go on if the user's latest answer, or one that they overrule, is news."""
        relevant = [a for a in history if a.author_id == user.pk or (overrules and a.accepted)]
        if not relevant or (newest := relevant[-1]).pk <= self.revision:
            return
        own = newest.author_id == user.pk
        if not (own and self.edit_session and newest.edit_session == self.edit_session):
            raise ConflictError(own=own)
