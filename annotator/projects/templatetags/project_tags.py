from collections.abc import Iterable
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from annotator.projects.access import leads_any
from annotator.projects.models import Label
from tagger.text.direction import direction

COLOURS = 12  # in static/css/theme.css

register = template.Library()
register.filter(leads_any)


@register.simple_tag(takes_context=True)
def tab(context: template.Context, route: str, title: str, *subpages: str) -> str:
    """A link to one of the project's pages, marked on that page and on those under it."""
    request = context["request"]
    url = reverse(route, args=[request.project.pk])
    if request.resolver_match.url_name in (route, *subpages):
        return format_html('<a href="{}" aria-current="page">{}</a>', url, title)
    return format_html('<a href="{}">{}</a>', url, title)


@register.filter(name="direction")
def direction_of(text: str | Iterable[Any]) -> str:
    """Of a text, or of drawn pieces. A browser's dir="auto" goes by the first letter alone."""
    return direction("".join(getattr(piece, "text", piece) for piece in text))


@register.filter
def colour(label: Label) -> int:
    return label.colour % COLOURS


@register.simple_tag
def chip(label: Label) -> str:
    return format_html('<span class="label-chip colour-{}">{}</span>', colour(label), label.name)
