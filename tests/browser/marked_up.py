"""Markup in everything that a user can write. `fill` runs in the server's own shell."""

import json

from django.core.files.base import ContentFile

from annotator.evaluation.playground.tagging import start_tagging
from annotator.labelling.answers import skip
from annotator.pool.imports.previews import start_preview
from annotator.pool.resources import start_resource
from annotator.projects.accounts import create_token
from annotator.projects.invitations import invite
from annotator.projects.models import Project, User
from annotator.training.labels.changes import propose
from tests.annotator.helpers import LABEL_OF, sentences, stored

# It leaves an attribute, and each element whose content is not parsed.
MARKUP = "\"'></script></textarea></title></option><img class=pwn src=pwn><b>&amp;%{x}"
FILE_NAME = "'><img class=pwn src=pwn>é"
LABELS = {"PER": f"={MARKUP}", "LOC": MARKUP}
GUIDELINES = f"{MARKUP}\n\n<script>alert(1)</script>\n\n[a](javascript:alert(1)) **Bold**"


def corpus(count, first=0):
    lines = []
    for words in sentences(count, first):
        text = " ".join([MARKUP, *words])
        found = [(text.index(word), word) for word in words if word in LABEL_OF]
        spans = [{"start": 0, "end": len(MARKUP), "label": LABELS["LOC"]}]
        spans += [{"start": n, "end": n + len(w), "label": LABELS[LABEL_OF[w]]} for n, w in found]
        lines.append(json.dumps({"text": text, "spans": spans, MARKUP: MARKUP}))
    return "\n".join(lines)


def fill():
    """Prints a teammate's token and an invitation's path."""
    project, admin = Project.objects.get(name=MARKUP), User.objects.get(username="admin")
    Project.objects.filter(pk=project.pk).update(guidelines=GUIDELINES, overlap=100)
    project.labels.update(description=MARKUP, examples=MARKUP)
    teammate = User.objects.create_user(MARKUP)  # no form allows it, but nothing may rely on that
    project.memberships.create(user=teammate, role="lead")
    propose(project, teammate, f"new {MARKUP}", MARKUP, MARKUP)
    skip(stored(project, split="pool").last(), teammate, MARKUP)
    start_resource(project, admin, ContentFile(MARKUP.encode(), f"{FILE_NAME}.txt"), "word-lists")
    start_preview(project, admin, ContentFile(corpus(3, 900).encode(), f"{FILE_NAME}.jsonl"))
    start_tagging(project, admin, ContentFile(MARKUP.encode(), f"{FILE_NAME}.txt"))
    create_token(admin, MARKUP)
    print(create_token(teammate, MARKUP), invite(project, teammate, "annotator", MARKUP))
