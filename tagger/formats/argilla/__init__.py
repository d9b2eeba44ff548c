"""Argilla 2's JSON."""

from tagger.formats.argilla.format import FORMAT

__all__ = ["FORMAT"]
