"""Setting up each new connection: PostgreSQL's planner, and SQLite's checkpoints."""

from pathlib import Path
from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from annotator.database import checkpoints

# Statistics lag behind the answers. Believing that the labelled sentences all have low ids, the
# planner merges them with the pool and reads all of it. Compiling a query never pays here either.
PLANNING = "SET enable_mergejoin = off; SET jit = off"


class Config(AppConfig):
    name = "annotator.database"

    def ready(self) -> None:
        connection_created.connect(_set_up)


def _set_up(connection: Any, **ignored: Any) -> None:
    if connection.vendor == "postgresql":
        connection.connection.execute(PLANNING)
    else:
        checkpoints.take_over(connection.connection, Path(connection.settings_dict["NAME"]))
