"""The page that says what an undo will do, and starts it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from annotator.pool.imports.views import import_for
from annotator.pool.models import Import
from annotator.projects.access import user_of
from annotator.projects.models import Project
from annotator.training.undo.plan import plan_undo
from annotator.training.undo.sample import sample_return
from annotator.training.undo.undoing import start_undo
from annotator.training.versions import learnt_by, live_version


def undo_import(request: HttpRequest, project_id: int, import_id: int) -> HttpResponse:
    source = import_for(request, project_id, import_id, Import.State.LIVE, Import.State.UNDONE)
    if source.state == Import.State.UNDONE:
        messages.info(request, f"The import of {source.name} has been undone already.")
    elif request.method == "POST":
        start_undo(source, user_of(request))
    else:
        plan = plan_undo(source)
        live = live_version(source.project, without=plan.versions)
        context = {
            "source": source,
            "plan": plan,
            "live": live,
            "pinned_knows_sample": plan.sample and _pinned_knows_sample(source.project),
        }
        return render(request, "pool/undo.html", context)
    return redirect("data", project_id)


def _pinned_knows_sample(project: Project) -> bool:
    pinned = project.versions.filter(pinned=True)
    return pinned.exists() and bool(learnt_by(pinned, sample_return(project).labelled))
