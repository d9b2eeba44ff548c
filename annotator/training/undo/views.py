"""The page that says what an undo will do, and starts it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from annotator.pool.imports.views import import_for
from annotator.pool.models import Import
from annotator.projects.access import user_of
from annotator.training.undo.plan import plan_undo
from annotator.training.undo.undoing import start_undo


def undo_import(request: HttpRequest, project_id: int, import_id: int) -> HttpResponse:
    source = import_for(request, project_id, import_id, Import.State.LIVE, Import.State.UNDONE)
    if source.state == Import.State.UNDONE:
        messages.info(request, f"The import of {source.name} has been undone already.")
    elif request.method == "POST":
        start_undo(source, user_of(request))
    else:
        plan = plan_undo(source)
        pinned = source.project.versions.filter(pinned=True).first()
        context = {"source": source, "plan": plan, "pinned": pinned}
        return render(request, "pool/undo.html", context)
    return redirect("data", project_id)
