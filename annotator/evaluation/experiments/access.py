"""Who may use an experiment: an admin any, and a lead those on the projects that they lead."""

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest

from annotator.evaluation.experiments.models import Experiment
from annotator.projects.access import leads_any, projects_led_by, user_of
from annotator.projects.models import User


def experimenter_of(request: HttpRequest) -> User:
    user = user_of(request)
    if not leads_any(user):
        raise PermissionDenied("Only an admin or the lead of a project may use experiments.")
    return user


def experiments_for(request: HttpRequest) -> QuerySet[Experiment]:
    user = experimenter_of(request)
    experiments = Experiment.objects.select_related("preparation", "created_by")
    return experiments if user.is_admin else experiments.filter(project__in=projects_led_by(user))


def experiment_for(request: HttpRequest, experiment_id: int) -> Experiment:
    """To the lead of another project, it does not exist."""
    experiment = experiments_for(request).filter(pk=experiment_id).first()
    if experiment is None:
        raise Http404("There is no such experiment.")
    return experiment
