"""Forms for labels. Whether a name is free is decided later, under the project's lock."""

from collections.abc import Mapping
from typing import Any

from django import forms

from annotator.projects.creation import KEYS
from annotator.projects.label_names import doubts_in
from annotator.projects.models import Label, Project


class NewLabelForm(forms.Form):
    """Given the `project`, it asks before it takes a name that is probably a slip."""

    name = forms.CharField(max_length=100, widget=forms.TextInput({"dir": "auto"}))
    description = forms.CharField(
        required=False,
        max_length=2000,
        help_text="What it covers, and what it does not.",
        widget=forms.Textarea({"rows": 2, "dir": "auto"}),
    )
    examples = forms.CharField(
        required=False,
        max_length=10_000,
        help_text="An entity a line.",
        widget=forms.Textarea({"rows": 3, "dir": "auto"}),
    )

    def __init__(
        self,
        data: Mapping[str, Any] | None = None,
        project: Project | None = None,
        label: Label | None = None,
        **options: Any,
    ) -> None:
        super().__init__(data, **options)
        self.project, self.label = project, label

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if not self.project or self.data.get("as_typed") or name == self.initial.get("name"):
            return name
        if doubts := doubts_in(self.project.pk, name, self.label):
            raise forms.ValidationError(" ".join(doubts), code="doubtful")
        return name

    def clean(self) -> None:
        if self.has_error("name", "doubtful"):
            as_typed = forms.BooleanField(label="Use this name anyway", required=False)
            self.fields["as_typed"] = as_typed
            self.order_fields(["name", "as_typed"])

    def clean_examples(self) -> str:
        lines = (line.strip() for line in self.cleaned_data["examples"].splitlines())
        return "\n".join(dict.fromkeys(filter(None, lines)))


class ProposalForm(NewLabelForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["description"].required = True


class ActiveLabelForm(NewLabelForm):
    key = forms.CharField(
        required=False, max_length=1, help_text="The key that applies it on the labelling page."
    )

    def clean_key(self) -> str:
        key = self.cleaned_data["key"].lower()[:1]
        if key not in KEYS:
            raise forms.ValidationError(f"Choose one of {' '.join(KEYS)}, or leave it empty.")
        return key


def form_to_edit(
    label: Label, data: Mapping[str, Any] | None, project: Project | None = None
) -> NewLabelForm:
    """Only a label in use has a key."""
    kind = ActiveLabelForm if label.state == Label.State.ACTIVE else NewLabelForm
    return kind(data, project, label, initial=forms.model_to_dict(label))
