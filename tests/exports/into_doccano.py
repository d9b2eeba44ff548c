"""Runs the task behind doccano's Import page, on a new database."""

import json
import os
import sys
from importlib.util import find_spec
from pathlib import Path

import django

home = Path.cwd()
os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings.base"
os.environ["DATABASE_URL"] = f"sqlite:///{home}/doccano.sqlite3"
os.environ["MEDIA_ROOT"] = str(home / "media")
sys.path += find_spec("backend").submodule_search_locations


def main(export):
    from django.conf import settings

    settings.DJANGO_DRF_FILEPOND_UPLOAD_TMP = str(home / "uploads")
    settings.DJANGO_DRF_FILEPOND_ALLOW_EXTERNAL_UPLOAD_DIR = True
    django.setup()
    from data_import.celery_tasks import import_dataset
    from django.contrib.auth.models import User
    from django.core.files import File
    from django.core.management import call_command
    from django_drf_filepond.models import TemporaryUpload
    from projects.models import SequenceLabelingProject

    call_command("migrate", verbosity=0)
    user, kind, key = User.objects.create_user("lead"), "SequenceLabeling", "a" * 22
    project = SequenceLabelingProject.objects.create(name="Check", project_type=kind)
    with export.open("rb") as file:
        TemporaryUpload.objects.create(
            upload_id=key, file_id=key, file=File(file, export.name), upload_name=export.name
        )
    answer = import_dataset(user.id, project.id, "JSONL", [key], kind, encoding="utf_8")
    assert not answer["error"], answer
    for example in project.examples.order_by("id"):
        text, spans = example.text, example.spans.order_by("start_offset")
        yield text, [(text[s.start_offset : s.end_offset], s.label.text) for s in spans]


Path("imported.json").write_text(json.dumps(list(main(Path(sys.argv[1])))))
