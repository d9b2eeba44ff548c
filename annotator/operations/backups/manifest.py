"""What a backup says of itself: see docs/deployment.md."""

from typing import Annotated

from pydantic import BaseModel, StringConstraints

FORMAT, VERSION = "forenoon-backup", 1
MEMBER = "backup.json"

StoredName = Annotated[str, StringConstraints(pattern=r"^[\w-][\w.-]*(/[\w-][\w.-]*)*$")]


class Heading(BaseModel):
    """The part that no later version may change."""

    format: str
    version: int
    forenoon: str


class Table(BaseModel):
    columns: list[str]
    rows: int
    last_id: int  # the highest ever given out, whose row may be gone
    sha256: str


class Manifest(Heading):
    made_at: str
    migrations: list[str]
    tables: dict[str, Table]
    files: dict[StoredName, str]  # its SHA-256
    missing: list[str]  # named by a row, but not in the storage

    @property
    def summary(self) -> str:
        rows, files = sum(table.rows for table in self.tables.values()), len(self.files)
        return f"{rows:,} rows and {files:,} file{'' if files == 1 else 's'}"

    def checksums(self) -> dict[str, str]:
        tables = {table_member(name): table.sha256 for name, table in self.tables.items()}
        return tables | {file_member(name): sha256 for name, sha256 in self.files.items()}


def table_member(name: str) -> str:
    return f"tables/{name}.jsonl"


def file_member(name: str) -> str:
    return f"files/{name}"
