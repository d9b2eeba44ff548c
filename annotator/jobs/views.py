"""The jobs page."""

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from annotator.jobs import broker, recovery
from annotator.jobs.kinds import QUEUES
from annotator.jobs.models import Job
from annotator.jobs.running import live_workers
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Role


def job_for(request: HttpRequest, job_id: int) -> Job:
    # The import of an archive has no project until it is done.
    own = Job.objects.filter(kind="import-project", project=None, requested_by=user_of(request))
    if job := own.filter(pk=job_id).first():
        return job
    try:
        job = get_object_or_404(Job, pk=job_id, project__isnull=False)
        project_for(request, job.own_project_id, Role.LEAD)
    except Http404:
        raise Http404("There is no such job.") from None
    return job


def show_jobs(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    jobs = project.jobs.select_related("requested_by").order_by("-id")
    notable = Q(requested_by__isnull=False) | ~Q(state=Job.State.DONE)
    latest = [jobs.filter(kind=kind).exclude(notable).first() for kind in ("retrain", "score")]
    shown = [*jobs.filter(notable)[:50], *filter(None, latest)]
    workers = list(live_workers())
    context = {
        "jobs": sorted(shown, key=lambda job: -job.pk),
        "queues": {queue: [w for w in workers if queue in w.queues] for queue in QUEUES},
        "broker_answers": broker.answers(),
    }
    return render(request, "jobs/jobs.html", context)


@require_POST
def cancel_job(request: HttpRequest, job_id: int) -> HttpResponse:
    """Cancel, say what came of it, and go back to the page that asked."""
    job = job_for(request, job_id)
    recovery.cancel(job)
    job.refresh_from_db()
    if job.state == Job.State.CANCELLED:
        messages.success(request, f"“{job.title}” is cancelled.")
    elif job.is_open and job.cancelling:
        messages.success(request, f"“{job.title}” will stop in a moment.")
    else:
        messages.info(request, f"It was too late to cancel “{job.title}”.")
    back = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(back, request.get_host()):
        return HttpResponseRedirect(back)
    return redirect("jobs", job.project_id) if job.project_id else redirect("import-project")
