"""A small world for the app's tests: made-up text with known names, and a worker run by hand."""

import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor

from django.core.files.base import ContentFile
from django.db import connection
from django.test import Client, TestCase

from annotator.jobs.models import Job
from annotator.jobs.running import execute
from annotator.labelling.answers import save_answer
from annotator.labelling.leases import lease_next
from annotator.pool.imports.importing import start_import
from annotator.pool.models import Sentence
from annotator.projects.accounts import create_token

NAMES = {
    "PER": ["Ada", "Boris", "Carmen", "Dmitri", "Elif", "Farid", "Greta", "Hugo"],
    "LOC": ["Lima", "Oslo", "Cairo", "Quito", "Riga", "Accra", "Hanoi", "Porto"],
}
LABEL_OF = {name: label for label, names in NAMES.items() for name in names}
PATTERNS = [
    "{PER} flew to {LOC} with {n} bags .",
    "In {LOC} , {PER} sold {n} pears .",
    "The {n} letters from {PER} arrived late .",
    "It rained for {n} days .",
]


def sentences(count, first=0):
    """Lists of words. The number in each keeps them all different."""
    rng = random.Random(first)
    return [
        rng.choice(PATTERNS).format(n=n, **{k: rng.choice(v) for k, v in NAMES.items()}).split()
        for n in range(first, first + count)
    ]


def conll(rows, per_document=5):
    lines = []
    for number, words in enumerate(rows):
        if number % per_document == 0:
            lines += ["-DOCSTART-\tO", ""]
        lines += [f"{w}\t{'B-' + LABEL_OF[w] if w in LABEL_OF else 'O'}" for w in words] + [""]
    return "\n".join(lines)


def true_spans(sentence):
    ids = dict(sentence.project.labels.values_list("name", "id"))
    labels = [ids.get(LABEL_OF.get(word)) for word in sentence.words]
    return [(index, index + 1, label) for index, label in enumerate(labels) if label]


def work():
    """Do what the workers would, until no job is waiting."""
    for _ in range(100):
        job = Job.objects.filter(state="queued").order_by("id").first()
        if job is None:
            return
        with TestCase.captureOnCommitCallbacks(execute=True):
            execute(job.pk, "test")
    raise AssertionError("the jobs never end")


def lead_of(project):
    return project.memberships.filter(role="lead").first().user


def upload(project, content, role="pool", name="text.conll", state="done", **options):
    content = content.encode() if isinstance(content, str) else content
    job = start_import(project, lead_of(project), ContentFile(content, name), role, **options)
    work()
    job.refresh_from_db()
    assert job.state == state, job.error
    return job


def label(project, user, count):
    """Answer the next sentences correctly, let the jobs run, and return the leases."""
    leases = lease_next(project, user, count)
    for lease in leases:
        save_answer(lease.sentence, user, true_spans(lease.sentence))
    work()
    return leases


def stored(project, **conditions):
    return Sentence.objects.of(project.pk).filter(**conditions).order_by("id")


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


class Api:
    def __init__(self, user):
        self.client = Client(headers={"Authorization": f"Bearer {create_token(user, 'test')}"})

    def __call__(self, method, path, body=None):
        data = "" if body is None else json.dumps(body)
        return self.client.generic(method, f"/api/v1{path}", data, "application/json")

    def upload(self, project_id, content, name="text.conll", **fields):
        fields["file"] = ContentFile(content.encode(), name)
        return self.client.post(f"/api/v1/projects/{project_id}/imports", fields)


def at_once(function, arguments):
    """Call the function with each argument, in threads with connections of their own."""
    barrier = threading.Barrier(len(arguments))

    def call(argument):
        try:
            barrier.wait()
            return function(argument)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(arguments)) as threads:
        return list(threads.map(call, arguments))
