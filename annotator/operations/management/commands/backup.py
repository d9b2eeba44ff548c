import zipfile
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from annotator.operations import locks, schema
from annotator.operations.backups import manifest
from annotator.operations.backups.writing import write_backup


class Command(BaseCommand):
    help = "Write the database and its files to one zip. The server may be running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the zip to write")

    def handle(self, *arguments: Any, file: Path, **options: Any) -> None:
        if file.is_file() and file.stat().st_size and not _is_backup(file):
            raise CommandError(f"{file} exists and is not a backup. Choose another name.")
        with closing(locks.share()):
            schema.pending()
            if not schema.applied():
                raise CommandError(
                    "There is nothing to back up: the database has no tables. "
                    "Set FORENOON_DATA and DATABASE_URL as for the server."
                )
            try:
                written = write_backup(file)
            except OSError as error:
                raise CommandError(f"{file} was not written: {error}") from None
        self.stdout.write(f"Backed up {written.summary} to {file}")
        if written.missing:
            raise CommandError(
                f"The backup lacks files that the storage has lost: {', '.join(written.missing)}",
                returncode=3,
            )


def _is_backup(file: Path) -> bool:
    """A model and a project's archive are zips too."""
    try:
        with zipfile.ZipFile(file) as archive:
            return manifest.MEMBER in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False
