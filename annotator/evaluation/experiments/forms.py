"""What is chosen for an experiment, and its limits."""

import re
from typing import Any, cast

from django import forms
from django.core.files import File

from annotator.evaluation.experiments.models import Experiment
from annotator.pool.forms import checked_encoding
from annotator.pool.storage import display_name
from annotator.projects.access import projects_led_by
from annotator.projects.models import Project, User
from tagger.active.setups import MODELS, Setup, combinations
from tagger.errors import InputError
from tagger.options import STRATEGY_NAMES
from tagger.text.languages import checked_language

MOST_SEEDS = 10
MOST_BUDGETS = 20
MOST_RUNS = 100
MOST_MEGABYTES = 100
SMALLEST_BUDGET = 100

MEANINGS = {
    "balanced": "doubt, weighed by reading cost and spread over different words",
    "margin": "the smallest margin, as in Miller et al. (2004)",
    "random": "no active learning",
    "default": "the perceptron that projects use",
    "miller": "the perceptron with the features of Miller et al. only",
    "ciaramita-b": "model B of Ciaramita and Chapelle (2010), which never uses clusters",
    "ciaramita-bg": "their model BG, which adds a project's word lists and WordNet",
    "hmm": "the baseline of Miller et al., which never uses clusters",
}


def _ticks(choices: list[tuple[str, str]], initial: list[str]) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        choices=choices,
        initial=initial,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick at least one."},
    )


def _explained(names: tuple[str, ...]) -> list[tuple[str, str]]:
    return [(name, f"{name}: {MEANINGS[name]}") for name in names]


def _not_too_large(upload: File) -> None:
    if upload.size > MOST_MEGABYTES * 2**20:
        raise forms.ValidationError(f"The file is larger than {MOST_MEGABYTES} MB.")


class PlanForm(forms.Form):
    name = forms.CharField(max_length=100, required=False, help_text="If not that of the data.")
    strategies = _ticks(_explained(STRATEGY_NAMES), ["balanced", "random"])
    models = _ticks(_explained(MODELS), ["default"])
    clusters = _ticks([("with", "With clusters"), ("without", "Without clusters")], ["with"])
    budgets = forms.CharField(
        label="Score at these numbers of words",
        initial="1000, 2000, 5000, 10000, 20000",
        max_length=400,
        help_text=f"Up to {MOST_BUDGETS}, with commas between them. “all” is the whole pool.",
    )
    seeds = forms.IntegerField(
        initial=3,
        min_value=1,
        max_value=MOST_SEEDS,
        help_text=f"Runs of each setup: up to {MOST_SEEDS}, and {MOST_RUNS} runs in all. "
        "A standard error needs two or more.",
    )

    def clean_budgets(self) -> list[int | None]:
        parts = set(re.findall(r"[^\s,;]+", self.cleaned_data["budgets"].lower()))
        for part in sorted(parts - {"all"}):
            # The least budget also catches "20,000", which would read as 20 and 0.
            if not (part.isdecimal() and SMALLEST_BUDGET <= int(part) < 10**9):
                raise forms.ValidationError(
                    f"“{part}” is neither “all” nor a number of words from {SMALLEST_BUDGET} up. "
                    "Write numbers without separators, such as 20000."
                )
        budgets: list[int | None] = [*sorted({int(part) for part in parts - {"all"}})]
        budgets += [None] * ("all" in parts)
        if not 1 <= len(budgets) <= MOST_BUDGETS:
            raise forms.ValidationError(f"Give 1 to {MOST_BUDGETS} numbers, not {len(budgets)}.")
        return budgets

    def clean(self) -> None:
        if {"models", "clusters", "strategies", "seeds"} <= self.cleaned_data.keys():
            setups, seeds = len(self._setups()), self.cleaned_data["seeds"]
            if setups * seeds > MOST_RUNS:
                raise forms.ValidationError(
                    f"{setups} setups with {seeds} seeds make {setups * seeds} runs, "
                    f"and an experiment may have {MOST_RUNS}. Choose fewer."
                )

    def _setups(self) -> list[Setup]:
        chosen = self.cleaned_data
        clusters = [choice == "with" for choice in chosen["clusters"]]
        return combinations(chosen["models"], clusters, chosen["strategies"])

    def _planned(self, user: User, data_name: str, **source: Any) -> Experiment:
        return Experiment(
            name=self.cleaned_data["name"] or data_name[:100],
            setups=[[setup.model, setup.clusters, setup.strategy] for setup in self._setups()],
            budgets=self.cleaned_data["budgets"],
            seeds=self.cleaned_data["seeds"],
            created_by=user,
            **source,
        )


class FilesForm(PlanForm):
    pool = forms.FileField(
        validators=[_not_too_large],
        help_text="Labelled text, such as CoNLL or JSONL. Its labels stand in for an annotator.",
    )
    test = forms.FileField(
        label="Test set", validators=[_not_too_large], help_text="Labelled text to score on."
    )
    language = forms.CharField(initial="en", help_text="A code such as en, de, es, ar or zh.")
    paths = forms.FileField(
        label="Word clusters",
        required=False,
        validators=[_not_too_large],
        help_text="Optional: a paths file (bits, word, count).",
    )
    encoding = forms.CharField(
        required=False, max_length=40, widget=forms.TextInput({"placeholder": "Detect"})
    )
    model_labelled = forms.BooleanField(label="A model made the test set's labels", required=False)

    def clean_language(self) -> str:
        try:
            return checked_language(self.cleaned_data["language"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def clean_encoding(self) -> str:
        try:
            return checked_encoding(self.cleaned_data["encoding"]) or ""
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def experiment(self, user: User) -> tuple[Experiment, dict[str, File]]:
        chosen = self.cleaned_data
        uploads = {role: chosen[role] for role in ("pool", "test", "paths") if chosen[role]}
        source = {name: chosen[name] for name in ("language", "encoding", "model_labelled")}
        return self._planned(user, display_name(chosen["pool"]), **source), uploads


class ProjectField(forms.ModelChoiceField):
    def label_from_instance(self, project: Any) -> str:
        return str(project.numbered_name)


class ProjectForm(PlanForm):
    project = ProjectField(Project.objects.none(), empty_label=None)

    def __init__(self, user: User, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.projects = projects_led_by(user)
        cast(ProjectField, self.fields["project"]).queryset = self.projects

    def experiment(self, user: User) -> tuple[Experiment, dict[str, File]]:
        project = self.cleaned_data["project"]
        source = {"project": project, "project_name": project.name, "language": project.language}
        return self._planned(user, project.name, **source), {}


class TargetForm(forms.Form):
    f1 = forms.FloatField(
        label="F1 to reach",
        required=False,
        min_value=1,
        max_value=100,
        widget=forms.NumberInput({"placeholder": "Automatic"}),
    )
    scale = forms.ChoiceField(
        label="Axis of words", required=False, choices=[("log", "Log"), ("linear", "Linear")]
    )
