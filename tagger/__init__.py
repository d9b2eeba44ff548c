"""Forenoon's tagging library: `tagger.load(path).tag(text)`."""

from typing import TYPE_CHECKING, Any

from tagger.errors import InputError

if TYPE_CHECKING:
    from tagger.loading import load
    from tagger.model import Entity, Tagger

__all__ = ["Entity", "InputError", "Tagger", "load"]


def __getattr__(name: str) -> Any:
    """Numba is slow to import, so only those who use a model pay for it."""
    if name in __all__:
        from tagger import loading, model

        return getattr(loading if name == "load" else model, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
