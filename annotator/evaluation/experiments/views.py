"""The pages for experiments. Only admins start one from files."""

from collections import defaultdict
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotator.evaluation.experiments import control, downloads
from annotator.evaluation.experiments.access import experiment_for, experimenter_of, experiments_for
from annotator.evaluation.experiments.forms import FilesForm, ProjectForm, TargetForm
from annotator.evaluation.experiments.models import Trial
from annotator.evaluation.experiments.results import Results, state_of
from annotator.jobs.kinds import EXPERIMENTS
from annotator.jobs.models import OPEN, Job
from annotator.jobs.running import live_workers
from annotator.projects.access import admin_of, user_of


def list_experiments(request: HttpRequest) -> HttpResponse:
    visible = experiments_for(request)
    experiments = list(visible.order_by("-id"))
    jobs = {
        each.pk: {(each.preparation.state, each.preparation.cancelling)} for each in experiments
    }
    done: dict[int, int] = defaultdict(int)
    trials = Trial.objects.filter(experiment__in=visible)
    groups = trials.values_list("experiment", "job__state", "job__cancelling")
    for pk, state, cancelling, count in groups.annotate(Count("pk")):
        jobs.setdefault(pk, set()).add((state, cancelling))
        done[pk] += count * (state == Job.State.DONE)
    context = {
        "rows": [(each, state_of(jobs[each.pk]), done[each.pk]) for each in experiments],
        "busy": any(state in OPEN for own in jobs.values() for state, _ in own),
    }
    return render(request, "experiments/list.html", context)


def start_from_files(request: HttpRequest) -> HttpResponse:
    admin_of(request)
    return _start(request, FilesForm(request.POST or None, request.FILES or None), "files", {})


def start_from_project(request: HttpRequest) -> HttpResponse:
    form = ProjectForm(experimenter_of(request), request.POST or None)
    return _start(request, form, "project", {"no_projects": not form.projects.exists()})


def _start(
    request: HttpRequest, form: FilesForm | ProjectForm, source: str, context: dict[str, Any]
) -> HttpResponse:
    if form.is_valid():
        experiment, uploads = form.experiment(user_of(request))
        control.start(experiment, uploads)
        return redirect("experiment", experiment.pk)
    return render(request, "experiments/new.html", context | {"form": form, "source": source})


def show_experiment(request: HttpRequest, experiment_id: int) -> HttpResponse:
    """The results poll with `shown`, and get no content until another run has ended."""
    experiment = experiment_for(request, experiment_id)
    results = Results(experiment)
    version = f"{results.preparation.state}-{len(results.open_jobs)}"
    if request.GET.get("shown") == version:
        return HttpResponse(status=204)
    form = TargetForm(request.GET)
    form.is_valid()
    f1 = form.cleaned_data.get("f1") or results.common_f1()
    chart = {
        "name": downloads.file_stem(experiment),
        "xTitle": "Labelled words",
        "yTitle": "F1",
        "log": form.cleaned_data.get("scale") != "linear",
        "legend": True,
        "series": list(results.series()),
    }
    context = {
        "experiment": experiment,
        "results": results,
        "version": version,
        "form": form,
        "f1": f1,
        "needs": results.needs(f1),
        "chart": chart,
        "staffed": any(EXPERIMENTS in worker.queues for worker in live_workers()),
    }
    return render(request, "experiments/experiment.html", context)


def download_means(request: HttpRequest, experiment_id: int) -> HttpResponse:
    return downloads.means(Results(experiment_for(request, experiment_id)))


def download_runs(request: HttpRequest, experiment_id: int) -> HttpResponse:
    return downloads.runs(Results(experiment_for(request, experiment_id)))


@require_POST
def cancel_experiment(request: HttpRequest, experiment_id: int) -> HttpResponse:
    experiment = experiment_for(request, experiment_id)
    if Results(experiment).open_jobs:
        control.cancel(experiment)
        messages.success(request, "The experiment is cancelled. Finished runs keep their results.")
    else:
        messages.info(request, "The experiment had already ended. Nothing was changed.")
    return redirect("experiment", experiment_id)


def delete_experiment(request: HttpRequest, experiment_id: int) -> HttpResponse:
    experiment = experiment_for(request, experiment_id)
    if request.method == "POST":
        control.delete(experiment)
        messages.success(request, f"The experiment “{experiment}” is deleted.")
        return redirect("experiments")
    return render(request, "experiments/delete.html", {"experiment": experiment})
