"""Who an archive's people are on this server.

A name is never matched to an account because it is spelt the same. Each person gets a stand-in,
which cannot sign in, unless the importer names an account. Neither makes anybody a member.
"""

import re
from collections.abc import Iterable, Mapping

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX, make_password
from django.db.models import Exists, ManyToOneRel, OuterRef

from annotator.database.bulk import id_batches
from annotator.projects.models import Project, User
from annotator.transfer.archive.reading import Archive
from annotator.transfer.archive.tables import PEOPLE
from annotator.transfer.models import Arrival
from tagger.errors import InputError
from tagger.text.notices import shown

_MARK = re.compile(r" \(imported (\d+)(, \d+)?\)\Z")


def people_in(archive: Archive) -> dict[str, int]:
    """Each name, with its id in the archive."""
    people: dict[str, int] = {}
    for line, _, person in archive.rows(PEOPLE):
        if people.setdefault(person.username, person.id) != person.id:
            raise archive.error(f"{shown(person.username)} stands twice", PEOPLE.member, line)
    return people


def chosen_accounts(archive: Archive, pairs: Iterable[str], by: User | None) -> dict[str, int]:
    """Account ids from pairs such as "tom=thomas". `by` is None for whoever runs the server."""
    people, accounts = people_in(archive), dict[str, int]()
    for pair in pairs:
        name, _, username = (part.strip() for part in pair.rpartition("="))
        if not name or not username:
            raise InputError(f"Write a person as NAME=ACCOUNT, not as {shown(pair)}.")
        if name not in people:
            known = ", ".join(list(people)[:30]) or "nobody"
            raise InputError(f"The archive has nobody named {shown(name)}. It has: {known}.")
        if by and not by.is_admin and username != by.username:
            raise InputError("Only an admin may credit work to somebody else's account.")
        account = username.isprintable() and User.objects.filter(username=username).first()
        if not account:
            raise InputError(f"There is no account named {shown(username)}.")
        if name in accounts or account.pk in accounts.values():
            raise InputError(f"{shown(pair)} repeats a name or an account. Give each only once.")
        accounts[name] = account.pk
    return accounts


def seat_people(archive: Archive, project: Project, accounts: Mapping[str, int]) -> list[User]:
    """Give every person an id here, and return the stand-ins that were made."""
    ids, stand_ins = archive.ids[PEOPLE.name], []
    for name, theirs in people_in(archive).items():
        if name not in accounts:
            stand_ins.append(_stand_in(name, project))
        ids.theirs.append(theirs)
        ids.ours.append(accounts.get(name) or stand_ins[-1].pk)
    return stand_ins


def remove_unused_stand_ins() -> None:
    """Those whose project is gone, unless somebody has used one or any row still refers to it."""
    unused = User.objects.filter(
        username__contains=" (imported ",
        is_active=False,
        is_superuser=False,
        last_login=None,
        password__startswith=UNUSABLE_PASSWORD_PREFIX,
    )
    projects = set(Project.objects.values_list("pk", flat=True))
    # An import that is waiting names its accounts in JSON, which no foreign key protects.
    chosen = {pk for each in Arrival.objects.all() for pk in each.accounts.values()}
    for ids in id_batches(unused):
        orphans = [
            pk
            for pk, name in unused.filter(pk__in=ids).values_list("pk", "username")
            if (mark := _MARK.search(name)) and int(mark[1]) not in projects and pk not in chosen
        ]
        rows = unused.filter(pk__in=orphans)
        for relation in User._meta.get_fields(include_hidden=True):
            if isinstance(relation, ManyToOneRel):
                others = relation.field.model._base_manager
                rows = rows.exclude(Exists(others.filter(**{relation.field.name: OuterRef("pk")})))
        rows.delete()


def _stand_in(name: str, project: Project) -> User:
    # Nobody can sign up with spaces or brackets, so it neither is nor blocks a real person's name.
    mark = f"imported {project.pk}"
    if len(name) > 100:  # the rest would not fit, and may be all that sets it apart
        name, mark = name[:100], f"{mark}, {User.objects.count()}"
    return User.objects.create(
        username=f"{name} ({mark})", password=make_password(None), is_active=False
    )
