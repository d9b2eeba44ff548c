"""What people do to labels. Anybody in the project may propose one; the rest is for leads."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_POST

from annotator.projects.access import project_for, user_of
from annotator.projects.forms import errors_as_messages, errors_shown_on
from annotator.projects.models import Label, Role
from annotator.training.labels import changes, second_look
from annotator.training.labels.forms import ProposalForm, form_to_edit
from annotator.training.labels.merging import labelled_with_one, merge
from annotator.training.labels.names import own_name
from annotator.training.labels.uses import count_names


def propose_label(request: HttpRequest, project_id: int) -> HttpResponse:
    project, posted = project_for(request, project_id), request.method == "POST"
    as_json = (
        posted and request.get_preferred_type(["text/html", "application/json"]) != "text/html"
    )
    initial = {"examples": request.GET.get("example", "")}
    form = ProposalForm(request.POST if posted else None, project, initial=initial)
    if form.is_valid():
        with errors_shown_on(form):
            label = changes.propose(project, user_of(request), **form.cleaned_data)
            message = f"Proposed {label}. You can use it once a lead has accepted it."
            if as_json:
                return JsonResponse({"message": message})
            messages.success(request, message)
            return redirect("propose-label", project_id)
    if as_json:
        errors = [f"{field.label}: {error}" for field in form for error in field.errors]
        errors += map(str, form.non_field_errors())
        return JsonResponse({"error": " ".join(errors)}, status=400)
    proposals = Label.in_any_state.filter(project=project, proposed_by__isnull=False)
    newest_first = proposals.select_related("proposed_by", "merged_into").order_by("-id")
    context = {
        "form": form,
        "labels": project.labels.all(),
        "proposals": [(own_name(label), label) for label in newest_first],
    }
    return render(request, "labels/propose.html", context)


def edit_label(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    label = label_for(request, project_id, label_id)
    form = form_to_edit(label, request.POST or None, label.project)
    if form.is_valid():
        with errors_shown_on(form):
            changes.edit(label, **form.cleaned_data)
            messages.success(request, f"Saved {label}.")
            return redirect("labels", project_id)
    others = label.project.labels.exclude(pk=label.pk)
    context = {"form": form, "label": label, "others": others, "names": count_names(label)}
    return render(request, "labels/edit.html", context)


def merge_label(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    """Shows what merging into the label `?into=` would do, and does it once that is confirmed."""
    label = label_for(request, project_id, label_id)
    others = {str(other.pk): other for other in label.project.labels.exclude(pk=label.pk)}
    if (target := others.get(request.GET.get("into", ""))) is None:
        messages.error(request, "Choose another label to merge it into.")
        return redirect("edit-label", project_id, label_id)
    if (widens := request.POST.get("widens")) in ("yes", "no"):
        with errors_as_messages(request):
            moved = merge(label, target, widens == "yes")
            names = f"{moved:,} name{pluralize(moved)}"
            messages.success(request, f"Merged {label} into {target}, moving {names}.")
        return redirect("labels", project_id)
    context = {
        "label": label,
        "target": target,
        "names": count_names(label),
        "between": labelled_with_one(label, target),
    }
    return render(request, "labels/merge.html", context)


@require_POST
def accept_label(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    label = label_for(request, project_id, label_id)
    with errors_as_messages(request):
        changes.accept(label)
        messages.success(request, f"Accepted {label}.")
    return redirect("labels", project_id)


@require_POST
def decline_label(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    label = label_for(request, project_id, label_id)
    with errors_as_messages(request):
        changes.decline(label)
        messages.success(request, f"Declined {label}.")
    return redirect("labels", project_id)


@require_POST
def archive_label(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    label = label_for(request, project_id, label_id)
    with errors_as_messages(request):
        changes.archive(label)
        messages.success(request, f"Archived {label}. Its names are kept.")
    return redirect("labels", project_id)


@require_POST
def restore_label(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    label = label_for(request, project_id, label_id)
    with errors_as_messages(request):
        gap = " Sentences were labelled without it, so all so far count as unknown for it."
        messages.success(request, f"Restored {label}.{'' if changes.restore(label) else gap}")
    return redirect("labels", project_id)


@require_POST
def find_second_looks(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    label = label_for(request, project_id, label_id)
    second_look.start_search(label, user_of(request))
    return redirect(reverse("labels", args=[project_id], fragment="second-look"))


@require_POST
def offer_sample(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    label = label_for(request, project_id, label_id)
    with errors_as_messages(request):
        count = second_look.offer_sample(label, user_of(request))
        sentences = f"{count:,} more held-out sentence{pluralize(count)}"
        messages.success(request, f"Queued {sentences} for a second look.")
    return redirect("labels", project_id)


@require_POST
def withdraw_second_looks(request: HttpRequest, project_id: int, label_id: int) -> HttpResponse:
    count = second_look.withdraw(label_for(request, project_id, label_id))
    messages.success(request, f"Took back {count:,} sentence{pluralize(count)}.")
    return redirect("labels", project_id)


def label_for(request: HttpRequest, project_id: int, label_id: int) -> Label:
    project = project_for(request, project_id, Role.LEAD)
    labels = Label.in_any_state.filter(project=project, state__in=changes.CHANGEABLE)
    return get_object_or_404(labels, pk=label_id)
