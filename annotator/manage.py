"""Running a management command with Forenoon's settings."""

import fcntl
import os
import sys
from collections.abc import Sequence

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command, execute_from_command_line
from django.db import DatabaseError

# People run these before the server's first start too.
NEED_TABLES = (
    "createsuperuser",
    "changepassword",
    "token",
    "shell",
    "export_project",
    "import_project",
)


def use_settings() -> None:
    """Set Django up, or exit with the reason why the settings cannot be used."""
    os.umask(0o077)
    os.environ["DJANGO_SETTINGS_MODULE"] = "annotator.settings"
    try:
        django.setup()
    except ImproperlyConfigured as error:
        sys.exit(f"Error: {error}")


def migrate() -> None:
    with (settings.DATA_FOLDER / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            call_command("migrate", interactive=False, verbosity=0)
        except DatabaseError as error:
            sys.exit(f"Error: The database cannot be used: {error}")


def run(program: str, arguments: Sequence[str]) -> None:
    use_settings()
    if arguments and arguments[0] in NEED_TABLES:
        migrate()
    execute_from_command_line([program, *arguments])
