"""Excel workbooks."""

from tagger.formats.xlsx.format import FORMAT

__all__ = ["FORMAT"]
