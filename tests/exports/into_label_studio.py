"""Uploads the file to Label Studio's import call, in this process and on a new database."""

import json
import os
import sys
from importlib.util import find_spec
from pathlib import Path
from xml.sax.saxutils import quoteattr

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "label_studio.core.settings.label_studio"
os.environ["LABEL_STUDIO_BASE_DATA_DIR"] = str(Path.cwd() / "data")
os.environ["LABEL_STUDIO_DJANGO_DB"] = "sqlite"
sys.path[:0] = find_spec("label_studio").submodule_search_locations


def configuration(export):
    """The one that the manual gives, with the export's labels."""
    results = [a["result"] for task in json.loads(export.read_bytes()) for a in task["annotations"]]
    names = {region["value"]["labels"][0] for result in results for region in result}
    labels = "".join(f"<Label value={quoteattr(name)}/>" for name in sorted(names))
    text = '<Text name="text" value="$text"/>'
    return f'<View><Labels name="label" toName="text">{labels}</Labels>{text}</View>'


def main(export):
    django.setup()
    from django.core.management import call_command
    from organizations.models import Organization
    from projects.models import Project
    from rest_framework.test import APIClient
    from users.models import User

    call_command("migrate", verbosity=0)
    user = User.objects.create_user(email="lead@example.com")
    user.active_organization = Organization.create_organization(created_by=user, title="Check")
    user.save()
    client = APIClient()
    client.force_authenticate(user)
    fields = {"title": "Check", "label_config": configuration(export)}
    made = client.post("/api/projects/", fields, format="json")
    assert made.status_code == 201, made.content
    project = Project.objects.get()
    with export.open("rb") as file:
        answer = client.post(f"/api/projects/{project.id}/import", {export.name: file})
    assert answer.status_code == 201, answer.content
    for task in project.tasks.order_by("id"):
        text, annotation = task.data["text"], task.annotations.first()
        values = annotation and [region["value"] for region in annotation.result]
        yield text, values and [(text[v["start"] : v["end"]], *v["labels"]) for v in values]


Path("imported.json").write_text(json.dumps(list(main(Path(sys.argv[1])))))
