import getpass
from typing import Any

from django.contrib.auth.management.commands import changepassword

from annotator.projects.models import User
from annotator.projects.revocation import end_access


class Command(changepassword.Command):
    help = "Set an account's password, and end its sessions, API tokens and links."

    def handle(self, *arguments: Any, **options: Any) -> str:
        done = super().handle(*arguments, **options)
        end_access(User.objects.get(username=options["username"] or getpass.getuser()))
        return f"{done}. Their sessions, API tokens and links have ended."
