"""Figures of a forecast, which should not look more exact than they are."""

from django import template

register = template.Library()


@register.filter
def roughly(number: float) -> str:
    """To two significant digits."""
    return f"{float(f'{number:.2g}'):,.0f}"


@register.filter
def duration(hours: float) -> str:
    if (minutes := round(60 * hours)) < 60:
        return f"{minutes} minutes" if minutes > 1 else "a minute"
    figure = f"{hours:.2g}" if hours < 10 else roughly(hours)
    return "an hour" if figure == "1" else f"{figure} hours"
