"""The project that a new user can try at once."""

from importlib.resources import files

from django.core.files.base import ContentFile
from django.db import transaction

from annotator.pool.imports.importing import start_import
from annotator.pool.models import Import
from annotator.projects.creation import add_label, create_project
from annotator.projects.models import Project, User

LABELS = {
    "PER": "A person",
    "ORG": "A company, institution, team or other organisation",
    "LOC": "A place",
}


def create_sample_project(user: User) -> Project:
    folder = files("annotator.pool") / "sample"
    with transaction.atomic():
        project = create_project(user, "Sample: short stories and news", "en", [])
        project.guidelines = (folder / "guidelines.md").read_text(encoding="utf-8")
        project.save(update_fields=["guidelines"])
        for name, description in LABELS.items():
            add_label(project, name, description)
        for role in (Import.Role.TEST, Import.Role.POOL):  # the test set first: no sample is drawn
            upload = ContentFile((folder / f"{role}.jsonl").read_bytes(), f"sample-{role}.jsonl")
            start_import(project, user, upload, role, model_labelled=role == Import.Role.TEST)
    return project
