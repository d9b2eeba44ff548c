"""Word documents."""

from tagger.formats.docx.format import FORMAT

__all__ = ["FORMAT"]
