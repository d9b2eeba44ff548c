from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from annotator.projects.models import Project
from annotator.transfer.archive.writing import archive_of
from tagger.errors import InputError
from tagger.files import writing


class Command(BaseCommand):
    help = "Write a whole project, with its history, to an archive."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("project_id", type=int, help="as in the address of its pages")
        parser.add_argument("archive", help="the zip to write")

    def handle(self, *arguments: Any, project_id: int, archive: str, **options: Any) -> None:
        project = Project.objects.filter(pk=project_id, arrival=None).first()
        if project is None:
            raise CommandError(f"There is no project with the id {project_id}.")
        try:
            with writing(archive) as file:
                for piece in archive_of(project):
                    file.write(piece)
        except (InputError, OSError) as error:
            raise CommandError(error) from None
