"""The one error that bad input raises."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message is meant for them."""

    def __init__(self, cause: str, source: str | None = None, line: int | None = None) -> None:
        self.cause, self.source, self.line = cause, source, line
        place = ", ".join(filter(None, [source, f"line {line}" if line else None]))
        super().__init__(f"{place}: {cause}" if place else cause)
