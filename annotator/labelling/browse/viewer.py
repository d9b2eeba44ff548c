"""What one person may see of a project's sentences. Every page and filter reads through this."""

from dataclasses import dataclass

from django.db.models import QuerySet

from annotator.labelling.models import Answer, Reason, Request, Skip
from annotator.pool.models import Sentence, SentenceQuerySet, Split
from annotator.projects.models import Project, User


@dataclass(frozen=True)
class Viewer:
    """A lead sees all. An annotator sees their own work, and the text but for the test set."""

    project: Project
    user: User
    leads: bool

    @property
    def sentences(self) -> SentenceQuerySet:
        sentences = Sentence.objects.of(self.project.pk)
        return sentences if self.leads else sentences.exclude(split=Split.TEST)

    @property
    def answers(self) -> QuerySet[Answer]:
        answers = Answer.objects.filter(project=self.project)
        return answers if self.leads else answers.filter(author=self.user)

    @property
    def skips(self) -> QuerySet[Skip]:
        skips = Skip.objects.filter(project=self.project)
        return skips if self.leads else skips.filter(user=self.user)

    @property
    def requests(self) -> QuerySet[Request]:
        requests = Request.objects.filter(project=self.project)
        return requests if self.leads else requests.filter(reason=Reason.REQUESTED)

    @property
    def revocable_requests(self) -> QuerySet[Request]:
        """Second looks are withdrawn for a whole label, so that nobody picks among the sample."""
        requests = self.requests.filter(reason=Reason.REQUESTED)
        return requests if self.leads else requests.filter(created_by=self.user)
