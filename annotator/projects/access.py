"""Loading an object and authorising it in one step.

Every view needs a signed-in user unless it is marked `login_not_required`.
"""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import Http404, HttpRequest

from annotator.database.prepared import prepared
from annotator.projects.models import Membership, Project, Role, User


def user_of(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied("Sign in first.")
    return request.user


def admin_of(request: HttpRequest) -> User:
    user = user_of(request)
    if not user.is_admin:
        raise PermissionDenied("Only an admin may do this.")
    return user


def whole_projects() -> QuerySet[Project]:
    """Not those that are being imported or deleted."""
    return Project.objects.filter(arrival=None, deleted_by=None).order_by("-id")


def visible_projects(user: User) -> QuerySet[Project]:
    projects = whole_projects()
    return projects if user.is_admin else projects.filter(memberships__user=user)


def visible_project(user: User, project_id: int) -> Project | None:
    return next(iter(_visible(user.pk, project_id, admin=user.is_admin)), None)


@prepared
def _visible(user: int, project: int, *, admin: bool) -> QuerySet[Project]:
    led = Membership.objects.filter(project=OuterRef("pk"), user=user, role=Role.LEAD)
    projects = visible_projects(User(pk=user, is_superuser=admin))
    return projects.filter(pk=project).annotate(is_led=Exists(led))


def projects_led_by(user: User) -> QuerySet[Project]:
    """Those that the user may export."""
    led = Membership.objects.filter(user=user, role=Role.LEAD).values("project")
    return visible_projects(user) if user.is_admin else visible_projects(user).filter(pk__in=led)


def leads(user: User, project_id: int) -> bool:
    memberships = Membership.objects.filter(project_id=project_id, user=user, role=Role.LEAD)
    return user.is_admin or memberships.exists()


def leads_any(user: User) -> bool:
    return user.is_admin or projects_led_by(user).exists()


def leads_of(project_id: int) -> QuerySet[User]:
    """Admins are among them."""
    memberships = Membership.objects.filter(project_id=project_id, role=Role.LEAD)
    return User.objects.filter(Q(is_superuser=True) | Q(pk__in=memberships.values("user")))


def project_for(request: HttpRequest, project_id: int, role: Role = Role.ANNOTATOR) -> Project:
    """The project, if the user holds `role` in it. To an outsider it does not exist.

    Sets `request.project` and `request.leads`, which the navigation shows.
    """
    user = user_of(request)
    project = visible_project(user, project_id)
    if project is None:
        raise Http404("There is no such project.")
    context: Any = request
    context.project, context.leads = project, user.is_admin or vars(project)["is_led"]
    if role == Role.LEAD and not context.leads:
        raise PermissionDenied("Only a lead of this project may do this.")
    return project
