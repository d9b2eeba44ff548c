"""Running a management command with Forenoon's settings."""

import os
import sys
from collections.abc import Sequence

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line


def use_settings() -> None:
    """Load the settings, or exit with the reason why they cannot be used."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "annotator.settings"
    try:
        import annotator.settings  # noqa: F401
    except ImproperlyConfigured as error:
        sys.exit(f"Error: {error}")


def run(program: str, arguments: Sequence[str]) -> None:
    use_settings()
    execute_from_command_line([program, *arguments])
