"""Sources for the tests of starting."""

import re
from html import unescape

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


def sent(page, button):
    """The hidden fields of the page's form that has this button."""
    (form,) = [
        f for f in re.findall(r"(?s)<form.*?</form>", page.text) if f">{button}</button>" in f
    ]
    fields = re.findall(r'<input type="hidden" name="([^"]+)"(?: value="([^"]*)")?', form)
    return {unescape(name): unescape(value) for name, value in fields}
