"""Checking what a caller sends by the same forms that check the pages."""

import re
from typing import Annotated, Any

from django.forms import BaseForm
from ninja import Field, Schema
from pydantic import AfterValidator, ConfigDict

from annotator.projects.choices import check_choice
from annotator.projects.models import Label, Project
from tagger.errors import InputError


def _storable(text: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise ValueError("it holds a null character or half a surrogate pair")
    return text


Text = Annotated[str, AfterValidator(_storable)]
Id = Annotated[int, Field(strict=True, ge=1, lt=2**63)]


class Strict(Schema):
    """A body that refuses unknown keys: a misspelt one would otherwise change nothing, unseen."""

    model_config = ConfigDict(extra="forbid")

    def given(self) -> dict[str, Any]:
        return self.dict(exclude_none=True)


def cleaned(form: BaseForm) -> dict[str, Any]:
    if not form.is_valid():
        problems = (
            f"{name}: {error}" if name in form.fields else str(error)
            for name, errors in form.errors.items()
            for error in errors
        )
        raise InputError(" ".join(problems))
    return form.cleaned_data


def defaults_of(form: type[BaseForm]) -> dict[str, Any]:
    """What its page shows before anything is typed."""
    return {name: field.initial for name, field in form().fields.items()}


def label_named(project: Project, name: str) -> Label:
    labels = {label.name: label for label in project.labels.all()}
    return labels[check_choice("label", name, labels)]
