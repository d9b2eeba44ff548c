"""The jobs page."""

from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from annotator.jobs import recovery
from annotator.jobs.kinds import QUEUES
from annotator.jobs.models import OPEN, Job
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
    notable = Q(requested_by__isnull=False) | Q(state__in=[*OPEN, Job.State.FAILED])
    latest = [jobs.filter(kind=kind).exclude(notable).first() for kind in ("retrain", "score")]
    shown = [*jobs.filter(notable)[:50], *filter(None, latest)]
    workers = list(live_workers())
    context = {
        "jobs": sorted(shown, key=lambda job: -job.pk),
        "queues": {queue: [w for w in workers if queue in w.queues] for queue in QUEUES},
    }
    return render(request, "jobs/jobs.html", context)


@require_POST
def cancel_job(request: HttpRequest, job_id: int) -> HttpResponse:
    job = job_for(request, job_id)
    recovery.cancel(job)
    return redirect("jobs", job.project_id) if job.project_id else redirect("import-project")
