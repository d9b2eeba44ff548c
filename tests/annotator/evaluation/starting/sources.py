"""Sources for the tests of starting."""

from django.core.files.base import ContentFile

from annotator.evaluation.starting import control
from tests.annotator.helpers import conll, lead_of, sentences, work

NEWS = conll(sentences(80, first=5000))


def start(project, content=NEWS, kind="corpus", name="news.conll", state="done"):
    content = content.encode() if isinstance(content, str) else content
    job = control.start_from_file(project, lead_of(project), kind, ContentFile(content, name))
    work()
    job.refresh_from_db()
    assert job.state == state, job.error
    project.refresh_from_db()
    return job


def names(model, text):
    return [(entity.text, entity.label) for entity in model.tag(text)]
