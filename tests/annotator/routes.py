"""Every page's route, found by walking the URL configuration."""

import re

from django.urls import URLResolver

from annotator.urls import urlpatterns


def walk(patterns=urlpatterns, prefix="/"):
    for each in patterns:
        if not isinstance(each, URLResolver):
            yield each.name, (f"{prefix}{each.pattern}", each.callback)
        elif each.namespace != "api":
            yield from walk(each.url_patterns, f"{prefix}{each.pattern}")


ROUTES = {name: route for name, (route, _) in walk()}
PROJECT_ROUTES = {name: route for name, route in ROUTES.items() if "project_id" in route}


def filled(route, ids):
    return re.sub(r"[<{](?:int|str):(\w+)[>}]", lambda match: str(ids[match[1]]), route)
