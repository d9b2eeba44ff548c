"""A project's overview with its learning curve, and its labels with their scores."""

import hashlib
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from annotator.evaluation.counts import counts_of
from annotator.evaluation.curve import curve_of
from annotator.evaluation.outlook import should_stop
from annotator.evaluation.plotting import Plot
from annotator.evaluation.shared import shared_in
from annotator.jobs.kinds import QUEUES
from annotator.jobs.models import OPEN, Job
from annotator.jobs.running import queues_with_a_worker
from annotator.pool.documents import has_test_set, live_imports
from annotator.pool.exporting import file_stem
from annotator.pool.models import Import
from annotator.projects.access import project_for
from annotator.projects.forms import errors_shown_on
from annotator.projects.models import Label, Project, Role
from annotator.training.labels.changes import create
from annotator.training.labels.forms import NewLabelForm
from annotator.training.labels.uses import uses_of
from annotator.training.retraining import FIRST_MODEL_AFTER
from annotator.training.versions import live_version


def show_overview(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id)
    return render(request, "evaluation/overview.html", _progress(project))


def show_progress(request: HttpRequest, project_id: int) -> HttpResponse:
    """The overview's content, for the page to poll; no content while nothing has changed."""
    context = _progress(project_for(request, project_id))
    if request.GET.get("shown") == context["state"]:
        return HttpResponse(status=204)
    return render(request, "evaluation/progress.html", context)


def manage_labels(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = NewLabelForm(request.POST or None, project)
    if form.is_valid():
        with errors_shown_on(form):
            create(project, **form.cleaned_data)
            return redirect("labels", project.pk)
    latest = next(reversed(curve_of(project)), None)
    scores = latest.labels if latest else {}
    searches = project.jobs.filter(kind="second-look").order_by("id")
    # Read before the counts, or a search that ends in between would leave them stale for good.
    open_jobs = list(searches.filter(state__in=OPEN))
    uses = uses_of(project)
    states = Label.in_any_state.filter(project=project).select_related("proposed_by")
    context = {
        "form": form,
        "latest": latest,
        "rows": [(use, scores.get(use.label.name)) for use in uses],
        "behind": [use for use in uses if use.predating or use.waiting],
        "proposed": states.filter(state=Label.State.PROPOSED),
        "archived": states.filter(state=Label.State.ARCHIVED),
        "open_jobs": open_jobs,
        "last_search": searches.exclude(state__in=OPEN).last(),
    }
    return render(request, "evaluation/labels.html", context)


def _progress(project: Project) -> dict[str, Any]:
    sources, points = live_imports(project.pk), curve_of(project)
    done = counts_of(project)
    uploaded = [source for source in sources if source.role != Import.Role.TEST]
    retrains = project.jobs.filter(kind="retrain").exclude(state__in=OPEN).order_by("id")
    last_retrain = retrains.last()
    open_jobs = list(project.jobs.filter(kind="import", state__in=OPEN).order_by("id"))
    context = {
        "points": points,
        "latest": points[-1] if points else None,
        "mixed": not all(point.comparable for point in points),
        "biased": any(point.recall_bias for point in points),
        "shared": shared_in(project, sources),
        "chart": Plot().chart(points, f"{file_stem(project)}-curve"),
        "flat": should_stop(points),
        "done": done,
        "left": done["left"],
        "has_text": bool(uploaded),
        "has_labels": project.labels.exists(),
        "has_test_set": has_test_set(sources),
        "sample_size": done["sample_size"],
        "sample_grows": done["sample"] < done["sample_size"],
        "version": live_version(project),
        "first_model_after": FIRST_MODEL_AFTER,
        "open_jobs": open_jobs,
        "failure": last_retrain
        if last_retrain and last_retrain.state == Job.State.FAILED
        else None,
        "no_worker": queues_with_a_worker() != set(QUEUES),
    }
    state = repr([context, [(job.stage, job.progress) for job in open_jobs]])
    return context | {"state": hashlib.sha256(state.encode()).hexdigest()[:16]}
