"""The resources page."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from annotator.pool.clusterings import clusterings_of, neighbours_in
from annotator.pool.forms import ResourceForm
from annotator.pool.models import Resource
from annotator.pool.resources import delete_resource, save_labels_of, start_resource
from annotator.pool.views import jobs_to_show
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Role


def upload_resource(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = ResourceForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        upload = form.cleaned_data.pop("file")
        start_resource(project, user_of(request), upload, **form.cleaned_data)
        return redirect("resources", project.pk)
    context = {
        "form": form,
        **jobs_to_show(project, ["resource"]),
        "resources": project.resources.filter(ready=True).order_by("id"),
        "automatic": clusterings_of(project).filter(resource=None),
    }
    return render(request, "pool/resources.html", context)


def browse_neighbours(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    word = request.GET.get("word", "").strip()
    found = [(each, neighbours_in(each, word)) for each in clusterings_of(project) if word]
    return render(request, "pool/neighbours.html", {"word": word, "found": found})


def map_word_lists(request: HttpRequest, project_id: int, resource_id: int) -> HttpResponse:
    resource = resource_for(request, project_id, resource_id)
    lists = list(resource.word_lists.defer("entries").order_by("name"))
    if request.method != "POST":
        return render(request, "pool/word_lists.html", {"resource": resource, "lists": lists})
    labels = {str(label.pk): label for label in resource.project.labels.all()}
    for each in lists:
        chosen = labels.get(request.POST.get(f"list-{each.pk}", ""))
        # The page does not offer an archived label, so a list keeps that until it gets another.
        if chosen or str(each.label_id) in labels:
            each.label = chosen
    save_labels_of(lists, project_id)
    messages.success(request, "Saved. Matches are suggested until there is a model.")
    return redirect("resources", project_id)


def remove_resource(request: HttpRequest, project_id: int, resource_id: int) -> HttpResponse:
    resource = resource_for(request, project_id, resource_id)
    if request.method != "POST":
        context = {"resource": resource, "mapped": resource.word_lists.exclude(label=None).count()}
        return render(request, "pool/remove_resource.html", context)
    delete_resource(resource)
    messages.success(request, f"Removed {resource.name}. The model is retrained without it.")
    return redirect("resources", project_id)


def resource_for(request: HttpRequest, project_id: int, resource_id: int) -> Resource:
    project = project_for(request, project_id, Role.LEAD)
    return get_object_or_404(project.resources, pk=resource_id, ready=True)
