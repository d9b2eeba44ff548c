"""Forms for what a lead decides about the model."""

from django import forms

from annotator.jobs.requests import request_job
from annotator.projects.models import Project
from tagger.options import PRESETS, STRATEGY_NAMES

EXPLANATIONS = {
    "balanced": "Balanced: most doubt for the reading it takes, spread over different words",
    "margin": "Margin: the sentence with the single most doubtful word",
    "random": "Random",
    "default": "Default: rich features, with clusters of the pool",
    "miller": "Miller: the features of Miller et al. 2004, with uploaded clusters only",
    "ciaramita-b": "Ciaramita B: the spelling features of Ciaramita and Chapelle 2010, no clusters",
    "ciaramita-bg": "Ciaramita BG: the same, with uploaded word lists and WordNet",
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
    overlap = forms.IntegerField(
        label="Percent of sentences that go to two people",
        required=False,
        min_value=0,
        max_value=100,
        help_text="Neither sees the other's answer. Agreement is measured on these sentences.",
    )
    double_sample = forms.BooleanField(
        label="Give the whole held-out sample to two people",
        required=False,
        help_text="Once their disagreements are reviewed, the curve rests on firmer answers.",
    )

    class Meta:
        model = Project
        fields = ("name", "guidelines", "strategy", "preset", "overlap", "double_sample")
        help_texts = {"guidelines": "Markdown. Annotators read this on the labelling page."}
        widgets = {"guidelines": forms.Textarea({"rows": 12, "dir": "auto"})}

    def clean_overlap(self) -> int:
        return self.cleaned_data["overlap"] or 0

    def apply(self) -> None:
        self.instance.save(update_fields=self.Meta.fields)
        request_job("retrain", self.instance.pk)
