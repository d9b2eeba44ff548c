import pytest
from django.db.models import F

from annotator.labelling.answers import save_answer
from annotator.labelling.models import Reason
from annotator.labelling.review.disputes import open_disputes
from annotator.pool.models import Annotation, Sentence
from annotator.projects.models import Project, User
from tests.annotator.helpers import signed_in, stored, upload


class World:
    """Sentences that read "Ada King saw Lima-based Acme N", two annotators and a lead."""

    def __init__(self, project, owner, teammate):
        rows = (f"Ada King saw Lima-based Acme {n}".split() for n in range(6))
        upload(project, "\n".join("".join(f"{w}\tO\n" for w in row) for row in rows))
        Sentence.objects.update(split="pool")
        Project.objects.update(revision=F("revision") + 1)  # so that training sees that
        self.project, self.lead, self.tom = project, owner, teammate
        self.una = User.objects.create_user("una")
        project.memberships.create(user=self.una, role="annotator")
        self.sentences = list(stored(project))
        self.first = self.sentences[0]
        self.per, self.loc = project.labels.values_list("pk", flat=True)
        self.toms = [[0, 2, self.per], [3, 4, self.loc]]
        self.unas = [[0, 1, self.per], [3, 4, self.loc], [4, 5, self.loc]]
        self.client, self.url = signed_in(owner), f"/projects/{project.pk}/review/"

    def disagree(self, *sentences):
        for sentence in sentences or [self.first]:
            save_answer(sentence, self.tom, self.toms)
            save_answer(sentence, self.una, self.unas, reason=Reason.SECOND_OPINION)

    def submit(self, page, **fields):
        shown = page.context
        url = f"{self.url}{shown['sentence'].pk}/?trail={shown['trail']}"
        form = {name.replace("_", "-"): value for name, value in fields.items()}
        return self.client.post(url, {"stamp": shown["stamp"], **form}, follow=True)

    def page(self, url=None):
        return self.client.get(url or self.url, follow=True)

    def accepted(self):
        return Annotation.objects.get(pk=self.first.pk).spans

    def waiting(self):
        return open_disputes(self.project.pk)


@pytest.fixture
def world(project, owner, teammate):
    return World(project, owner, teammate)
