"""The Curve page, with its forecast, and its figures as a download."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from annotator.evaluation import plotting
from annotator.evaluation.curve import curve_of
from annotator.evaluation.outlook import (
    HIGHEST_TARGET,
    LOWEST_TARGET,
    Forecast,
    forecast_of,
    trend_of,
)
from annotator.evaluation.plotting import AXES, RATES, Plot
from annotator.evaluation.shared import shared_in
from annotator.pool.exporting import file_stem
from annotator.pool.models import Sentence, Split
from annotator.projects.access import project_for
from annotator.projects.models import Project, Role
from annotator.spreadsheets import csv_response
from tagger.scoring.forecast import FEWEST_ENTITIES, FEWEST_POINTS


class CurveForm(forms.Form):
    rate = forms.ChoiceField(label="Score", choices=RATES, required=False)
    label = forms.ChoiceField(label="Of", required=False)
    against = forms.ChoiceField(choices=AXES, required=False)
    scale = forms.ChoiceField(choices={"linear": "Linear", "log": "Logarithmic"}, required=False)
    target = forms.FloatField(
        label="Target F1", min_value=LOWEST_TARGET, max_value=HIGHEST_TARGET, required=False
    )

    def __init__(self, request: HttpRequest, project: Project) -> None:
        super().__init__(request.GET)
        self._labels = {str(label.pk): label for label in project.labels.all()}
        names = {key: label.name for key, label in self._labels.items()}
        field: Any = self.fields["label"]
        field.choices = {"": "All labels together", "each": "Each label", **names}

    def plot(self) -> Plot:
        """Call once it is validated. A choice that is not valid is left at its default."""
        chosen = self.cleaned_data
        label = chosen.get("label", "")
        return Plot(
            rate=chosen.get("rate") or "f1",
            against=chosen.get("against") or "words",
            labels=list(self._labels.values()) if label == "each" else [self._labels.get(label)],
            log=chosen.get("scale") == "log",
        )


def show_curve(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id)
    points, form = curve_of(project), CurveForm(request, project)
    if not points:
        return render(request, "evaluation/curve_empty.html")
    form.full_clean()
    plot, latest = form.plot(), points[-1]
    forecast = forecast_of(project, points, form.cleaned_data.get("target"))
    form.fields["target"].widget.attrs["placeholder"] = f"{forecast.target or 90:g}"
    chart = plot.chart(points, f"{file_stem(project)}-curve")
    forecastable = (plot.rate, plot.against, plot.labels) == ("f1", "words", [None])
    trend, _ = trend_of(project, points, forecast.words_left)
    if forecastable and forecast.ahead and trend:
        chart["series"].append(
            plotting.forecast_series(trend, _drawn_until(forecast, latest.words))
        )
    most_words = forecast.ahead[-1].words - latest.words if forecast.ahead else 0
    unlabelled = Sentence.objects.of(project.pk).filter(annotation=None)
    context = {
        "form": form,
        "latest": latest,
        "forecast": forecast,
        "plot": plot,
        "rate": RATES[plot.rate],
        "chart": chart,
        "drawable": any(series["x"] for series in chart["series"]),
        "untimed": sum(point.hours is None for point in points),
        "mixed": not all(point.comparable for point in points),
        "biased": any(point.recall_bias for point in points),
        "shared": shared_in(project) if latest.measured_on.split == Split.TEST else None,
        "rows": [(point, plot.cells(point)) for point in reversed(points)],
        "label_rows": [
            (label, score, [plotting.cell(latest, label.name, rate) for rate in RATES])
            for label in project.labels.all()
            for score in [latest.labels.get(label.name)]
        ],
        "sample_grows": unlabelled.filter(split=Split.SAMPLE).exists(),
        "most_words": most_words,
        "sees_pool_end": most_words >= forecast.words_left,
        "fewest_names": FEWEST_ENTITIES,
        "fewest_points": FEWEST_POINTS,
    }
    return render(request, "evaluation/curve.html", context)


def download_curve(request: HttpRequest, project_id: int) -> HttpResponse:
    if "shared" in request.GET:  # Only leads may read test sentences.
        project = project_for(request, project_id, Role.LEAD)
        shared = [[each.pk, each.text] for each in shared_in(project).sentences()]
        return csv_response(f"{file_stem(project)}-shared.csv", ["sentence_id", "sentence"], shared)
    project = project_for(request, project_id)
    rows = plotting.spreadsheet_rows(curve_of(project))
    return csv_response(f"{file_stem(project)}-curve.csv", plotting.HEADINGS, rows)


def _drawn_until(forecast: Forecast, words: int) -> float:
    """To the target if it can, but never so far that the measured points are squeezed away."""
    more = forecast.words.value if forecast.words and forecast.words.value else 0
    return min(max(2 * words, words + more), 4 * words, forecast.ahead[-1].words)
