"""How readers and writers tell of a guess or a loss that is not an error."""

import logging
from collections.abc import Callable

Warn = Callable[[str], None]


def log_warning(message: str) -> None:
    logging.getLogger("tagger").warning("%s", message)


def shown(value: object, limit: int = 60) -> str:
    """A user's value, short and with control characters escaped, to quote in a message."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


class Tally:
    """Gathers repeated troubles, so that each kind is told once, with its first line."""

    def __init__(self, source: str | None = None) -> None:
        self.source = source
        self._lines: dict[str, int | None] = {}
        self._counts: dict[str, int] = {}

    def note(self, trouble: str, line: int | None = None) -> None:
        self._lines.setdefault(trouble, line)
        self._counts[trouble] = self._counts.get(trouble, 0) + 1

    def tell(self, warn: Warn) -> None:
        for trouble, line in self._lines.items():
            place = ", ".join(filter(None, [self.source, f"line {line}" if line else None]))
            count = self._counts[trouble]
            times = f" ({count:,} times)" if count > 1 else ""
            warn(f"{place}: {trouble}{times}" if place else f"{trouble}{times}")
