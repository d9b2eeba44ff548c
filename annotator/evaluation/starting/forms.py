"""Forms for choosing a source, mapping its labels, and the lean."""

from collections.abc import Mapping
from typing import Any

from django import forms

from annotator.evaluation.starting.proposing import Proposed
from annotator.projects.access import projects_led_by
from annotator.projects.models import Project, User
from annotator.training.models import Source
from annotator.training.starts import names_for
from tagger import formats


class FromProjectForm(forms.Form):
    project = forms.TypedChoiceField(coerce=int)

    def __init__(self, data: Any, project: Project, user: User) -> None:
        super().__init__(data)
        others = projects_led_by(user).exclude(pk=project.pk)
        self.others = [(other.pk, other.numbered_name) for other in others]
        field: Any = self.fields["project"]
        field.choices = self.others


class FromModelForm(forms.Form):
    file = forms.FileField(label="Model file")


class FromCorpusForm(forms.Form):
    file = forms.FileField(
        label="Corpus file", help_text="In any format that Forenoon reads; several files as a zip."
    )
    format = forms.ChoiceField(
        required=False,
        choices={"": "Detect it"} | {name: each.title for name, each in formats.READABLE.items()},
    )
    encoding = forms.CharField(
        required=False, max_length=40, help_text="Such as latin-1. Leave it empty to detect it."
    )


class MappingForm(forms.Form):
    """A choice for each of the source's labels. Its values are the names of labels."""

    def __init__(self, data: Any, source: Source) -> None:
        super().__init__(data)
        ours = [label.name for label in source.project.labels.all()]
        self._names, now = source.names, names_for(source.project, source.mapping)
        for name in sorted(self._names):
            new = {} if name in ours else {name: f"{name}, as a new label"}
            self.fields[f"label-{name}"] = forms.ChoiceField(
                label=name,
                required=False,
                initial=now.get(name, ""),
                choices={"": "Ignore it"} | {each: each for each in ours} | new,
                widget=forms.Select({"id": f"label-{len(self.fields)}"}),
            )

    def rows(
        self, proposed: Mapping[str, Proposed]
    ) -> list[tuple[forms.BoundField, int | None, Proposed]]:
        return [(field, self._names[field.label], proposed[str(field.label)]) for field in self]

    def mapping(self) -> dict[str, str | None]:
        """Of the labels that the page sent."""
        given = (field for field in self if field.name in self.data)
        return {str(field.label): self.cleaned_data[field.name] or None for field in given}


class SentAgainForm(forms.Form):
    """What a form sent, hidden, to be sent again once it is confirmed."""

    def __init__(self, values: Mapping[str, str]) -> None:
        super().__init__(auto_id=False)
        for name, value in values.items():
            self.fields[name] = forms.CharField(initial=value, widget=forms.HiddenInput)


class LeanForm(forms.Form):
    lean = forms.FloatField(min_value=-1, max_value=1)
