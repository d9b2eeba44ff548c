"""Refusing a name that is not among the known ones."""

from collections.abc import Collection

from tagger.errors import InputError


def check_choice(what: str, value: str, known: Collection[str]) -> str:
    if value not in known:
        raise InputError(f"unknown {what} {value!r}; choose from: {', '.join(known) or 'none'}")
    return value
