import random

import pytest
from django.urls import reverse

from annotator.labelling.answers import save_answer
from annotator.labelling.browse.history import changes_between
from annotator.labelling.models import Reason
from annotator.pool.documents import load_labelled
from annotator.pool.models import Annotation, LabelSpan
from annotator.projects.creation import add_label
from tests.annotator.helpers import conll, signed_in, stored, upload


@pytest.fixture
def sentence(project):
    upload(project, conll([["Ada", "Byron", "left", "Lima", "for", "Oslo", "today"]]), "train")
    return stored(project).get()


def history(sentence, user):
    url = reverse("sentence", args=[sentence.project_id, sentence.pk])
    return signed_in(user).get(url).context["revisions"]


def revert(sentence, user, answer):
    url = reverse("revert-sentence", args=[sentence.project_id, sentence.pk, answer.pk])
    return signed_in(user).post(url)


def test_the_changes_turn_the_old_names_into_the_new():
    rng = random.Random(0)

    def spans():
        edges = sorted(rng.sample(range(9), 2 * rng.randrange(4)))
        pairs = zip(edges[::2], edges[1::2], strict=True)
        return [LabelSpan(start, end, rng.randint(1, 2)) for start, end in pairs]

    for _ in range(500):
        old, new = spans(), spans()
        changes = changes_between(old, new)
        kept = [span for span in old if span not in [change.old for change in changes]]
        assert sorted(kept + [change.new for change in changes if change.new]) == new


def test_history_begins_with_the_file_and_revert_adds_a_revision(sentence, project, owner):
    per, loc = project.labels.values_list("id", flat=True)
    imported = Annotation.objects.get().spans
    (only,) = history(sentence, owner)
    assert (only.answer.author, only.current, only.revertible) == (None, True, False)

    save_answer(sentence, owner, [(0, 2, per), (3, 4, per), (6, 7, loc)], reason=Reason.EDIT)
    edit, original = history(sentence, owner)
    assert [(kind, (new or old)[0].text) for kind, old, new in edit.changes] == [
        ("moved", "Ada Byron"),
        ("relabelled", "Lima"),
        ("removed", "Oslo"),
        ("added", "today"),
    ]
    assert original.at == sentence.source.published_at

    revert(sentence, owner, original.answer)
    assert Annotation.objects.get().spans == imported
    assert [(r.answer.reason, r.current, r.revertible) for r in history(sentence, owner)] == [
        ("revert", True, False),
        ("edit", False, True),
        ("", False, False),
    ]


def test_an_annotator_reverts_only_to_their_own_and_overrules_nobody(sentence, owner, teammate):
    per = sentence.project.labels.first().pk
    leads = save_answer(sentence, owner, [(0, 2, per)], reason=Reason.EDIT)
    first = save_answer(sentence, teammate, [(0, 1, per)])
    save_answer(sentence, teammate, [])
    assert revert(sentence, teammate, leads).status_code == 404
    revert(sentence, teammate, first)
    assert [len(r.answer.spans) for r in history(sentence, teammate)] == [1, 0, 1]
    assert Annotation.objects.get().spans == [[0, 2, per]]


def test_reverting_to_before_a_label_does_not_say_that_it_is_absent(sentence, project, owner):
    old = save_answer(sentence, owner, [], reason=Reason.EDIT)
    date = add_label(project, "DATE")
    save_answer(sentence, owner, [(0, 1, project.labels.first().pk), (6, 7, date.pk)])
    revert(sentence, owner, old)
    (labelled,) = load_labelled(Annotation.objects.all(), project.labels.all())
    assert (labelled.spans, labelled.unknown) == ([(6, 7, date.pk)], {date.pk})
