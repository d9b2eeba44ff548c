from typing import Any

from django import template

from annotator.labelling.desk import caller
from annotator.projects.models import User

register = template.Library()


@register.filter
def desk_caller(user: object) -> dict[str, Any] | None:
    return caller(user) if isinstance(user, User) else None
