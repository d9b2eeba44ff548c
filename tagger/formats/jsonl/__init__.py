"""The native JSONL."""

from tagger.formats.jsonl.format import FORMAT, line_of, pieces_of

__all__ = ["FORMAT", "line_of", "pieces_of"]
