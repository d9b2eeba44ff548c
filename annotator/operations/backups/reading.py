"""Opening a backup, which is checked whole before anything is changed."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from django.core.files import File
from pydantic import ValidationError

from annotator.operations import schema
from annotator.operations.backups import manifest, rows
from annotator.operations.backups.manifest import Heading, Manifest
from annotator.pool.storage import sha256_of
from tagger.errors import InputError

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)


@contextmanager
def opened_backup(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(str(error.strerror), str(path)) from None
        try:
            archive = stack.enter_context(zipfile.ZipFile(file))
            contents = _manifest_of(archive, path)
            _check(archive, contents)
        except InputError:
            raise
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"]))
            raise _damaged(path, f"{manifest.MEMBER}: {place}: {problem['msg']}") from None
        except (*_DAMAGE, ValueError) as error:
            raise _damaged(path, str(error)) from None
        yield archive, contents


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is damaged, or is not a backup: {cause}. Nothing was changed.")


def _manifest_of(archive: zipfile.ZipFile, path: Path) -> Manifest:
    if manifest.MEMBER not in archive.namelist():
        raise ValueError(f"it has no {manifest.MEMBER} (a project's archive needs import_project)")
    text = archive.read(manifest.MEMBER)
    heading = Heading.model_validate_json(text)
    if heading.format != manifest.FORMAT:
        raise ValueError(f"its format is {heading.format!r}")
    title = f"{path}, made by {heading.forenoon},"
    if heading.version > manifest.VERSION:
        raise InputError(
            f"{title} is from a newer version of Forenoon: its format is {heading.version}, and "
            f"this version, {schema.VERSION}, reads up to {manifest.VERSION}. Upgrade Forenoon. "
            "Nothing was changed."
        )
    contents = Manifest.model_validate_json(text)
    schema.refuse_newer(contents.migrations, title)
    return contents


def _check(archive: zipfile.ZipFile, contents: Manifest) -> None:
    known = schema.known()
    needed = {".".join(key) for name in contents.migrations for key in known[name].dependencies}
    if not contents.migrations or (needed & known.keys()) - set(contents.migrations):
        raise ValueError("its list of migrations is not whole")
    models = schema.models_at(contents.migrations)
    expected = {(name, c) for name, model in models.items() for c in rows.fields_of(model)}
    found = {(name, c) for name, table in contents.tables.items() for c in table.columns}
    if odd := sorted(expected ^ found):
        raise ValueError(f"it and its migrations disagree on the column {'.'.join(odd[0])}")
    present = set(archive.namelist())
    for member, sha256 in contents.checksums().items():
        if member not in present:
            raise ValueError(f"{member} is missing")
        with archive.open(member) as file:
            if sha256_of(File(file)) != sha256:
                raise ValueError(f"{member} does not match its checksum")
