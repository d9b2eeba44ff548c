"""Forms for what a lead decides about the model."""

from django import forms

from annotator.projects.creation import KEYS, checked_name
from annotator.projects.models import Label, Project
from tagger.errors import InputError
from tagger.options import PRESETS, STRATEGY_NAMES

EXPLANATIONS = {
    "balanced": "Balanced: most doubt for the reading it takes, spread over different words",
    "margin": "Margin: the sentence with the single most doubtful word",
    "random": "Random",
    "default": "Default: rich features, with clusters of the pool",
    "miller": "Miller: the features of Miller et al. 2004, with uploaded clusters only",
}


class SettingsForm(forms.ModelForm):
    strategy = forms.ChoiceField(
        label="How sentences are chosen",
        widget=forms.RadioSelect,
        choices=[(name, EXPLANATIONS.get(name, name)) for name in STRATEGY_NAMES],
    )
    preset = forms.ChoiceField(
        label="Model",
        widget=forms.RadioSelect,
        choices=[(name, EXPLANATIONS.get(name, name)) for name in PRESETS],
    )

    class Meta:
        model = Project
        fields = ("name", "guidelines", "strategy", "preset")
        help_texts = {"guidelines": "Markdown. Annotators read this on the labelling page."}
        widgets = {"guidelines": forms.Textarea({"rows": 12, "dir": "auto"})}


class LabelForm(forms.ModelForm):
    class Meta:
        model = Label
        fields = ("name", "description", "key")
        help_texts = {"key": "The key that applies it on the labelling page."}
        widgets = {"description": forms.Textarea({"rows": 2, "dir": "auto"})}

    def clean_name(self) -> str:
        try:
            name = checked_name(self.cleaned_data["name"], "A label's name")
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        others = Label.in_any_state.filter(project_id=self.instance.project_id, name=name)
        if twin := others.exclude(pk=self.instance.pk).first():
            known = "is" if twin.state == Label.State.ACTIVE else "was"
            raise forms.ValidationError(f"There {known} already a label named “{name}”.")
        return name

    def clean_key(self) -> str:
        key = self.cleaned_data["key"].lower()[:1]
        if key not in KEYS:
            raise forms.ValidationError(f"Choose one of {' '.join(KEYS)}, or leave it empty.")
        others = self.instance.project.labels.exclude(pk=self.instance.pk)
        if key and (twin := others.filter(key=key).first()):
            raise forms.ValidationError(f"{twin} has this key.")
        return key


class NewLabelForm(forms.Form):
    name = forms.CharField(max_length=100)
    description = forms.CharField(required=False, help_text="Annotators see it beside the label.")
