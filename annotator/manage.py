"""Running a management command with Forenoon's settings."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import DatabaseError, connection

from annotator.operations import locks, schema
from tagger.errors import InputError

# People run these before the server's first start too.
NEED_TABLES = (
    "createsuperuser",
    "changepassword",
    "token",
    "shell",
    "export_project",
    "import_project",
)
_ONLY_LOOKING = {"--check", "--plan", "--help", "-h"}


def use_settings() -> None:
    """Set Django up, or exit with the reason why the settings cannot be used."""
    os.umask(0o077)
    os.environ["DJANGO_SETTINGS_MODULE"] = "annotator.settings"
    try:
        django.setup()
    except ImproperlyConfigured as error:
        sys.exit(f"Error: {error}")


@contextmanager
def explaining_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
    except DatabaseError as error:
        sys.exit(f"Error: The database cannot be used: {error}")


def run(program: str, arguments: Sequence[str]) -> None:
    use_settings()
    command = arguments[0] if arguments else ""
    with explaining_errors(), ExitStack() as stack:
        if command == "migrate" and not _ONLY_LOOKING.intersection(arguments):
            # A deployment may run it at every start: with nothing to do, it pauses no server.
            names_a_target = any(word.isidentifier() for word in arguments[1:])
            if schema.pending() or names_a_target:
                stack.enter_context(schema.changing())
        elif command in NEED_TABLES:
            # Other machines may share PostgreSQL, so only `migrate` and `serve` upgrade it.
            if connection.vendor == "sqlite" or not schema.applied():
                schema.upgrade()
            if command != "shell":  # one that was left open would hold up every restore
                stack.enter_context(closing(locks.share()))
            schema.require_current()
        execute_from_command_line([program, *arguments])
