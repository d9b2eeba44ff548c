"""Saying on a page why its jobs do not move."""

from collections.abc import Iterable
from datetime import timedelta

from django import template
from django.utils import timezone
from django.utils.html import format_html

from annotator.jobs import broker
from annotator.jobs.kinds import KINDS, QUEUES
from annotator.jobs.models import Job
from annotator.jobs.running import queues_with_a_worker

OVERDUE_AFTER = timedelta(seconds=3)  # a job that starts sooner costs no call to the broker

register = template.Library()


@register.simple_tag
def hold_up(open_jobs: Iterable[Job]) -> str:
    """A notice if the worker or the broker that these jobs wait for is not answering."""
    jobs = list(open_jobs or ())
    # The experiments' worker is absent whenever it has had nothing to do.
    needed = {KINDS[job.kind].queue for job in jobs} & set(QUEUES)
    waiting = [job.created_at for job in jobs if job.state == Job.State.QUEUED]
    if needed and needed - queues_with_a_worker():
        absent = "The worker"
    elif waiting and timezone.now() - min(waiting) > OVERDUE_AFTER and not broker.answers():
        absent = "The broker, which wakes the workers,"
    else:
        return ""
    return format_html(
        '<p class="notice warning if-connected">{} is not answering. '
        "This goes on by itself once it is back.</p>",
        absent,
    )
