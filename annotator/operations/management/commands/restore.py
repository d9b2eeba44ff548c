from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from annotator.operations.backups.restoring import restore


class Command(BaseCommand):
    help = "Replace everything with a backup. Running servers pause, and then start afresh."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a zip that `backup` wrote")

    def handle(self, *arguments: Any, file: Path, **options: Any) -> None:
        try:
            restored, kept = restore(file)
        except OSError as error:
            raise CommandError(f"{file} was not restored, and nothing was lost: {error}") from None
        self.stdout.write(f"Restored {restored.summary}, as of {restored.made_at}")
        if kept:
            self.stdout.write(f"What was here before is in {kept}")
        if restored.missing:
            self.stderr.write(f"The backup lacked these files: {', '.join(restored.missing)}")
