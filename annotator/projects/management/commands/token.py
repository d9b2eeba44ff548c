from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from annotator.projects.accounts import create_token
from annotator.projects.models import User


class Command(BaseCommand):
    help = "Print a new API token for a user."
    requires_system_checks = []  # they load every page, which takes seconds

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *arguments: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username, is_active=True).first()
        if user is None:
            raise CommandError(f"There is no active account named {username!r}.")
        self.stdout.write(create_token(user, "Command line"))
