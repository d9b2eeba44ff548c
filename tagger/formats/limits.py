"""The stated limits, set well above real use. docs/formats.md lists them."""

from tagger.errors import InputError

MAX_UPLOAD_BYTES = 2 << 30
MAX_UNPACKED_BYTES = 8 << 30
# Text packs to about a tenth at best. Beyond UNPACKED_FREELY, far more than that is a bomb.
MAX_PACKING_RATIO = 200
UNPACKED_FREELY = 64 << 20
# For a file that cannot be streamed, and so is held in memory.
MAX_WHOLE_FILE_CHARACTERS = 500_000_000
# A row of JSON takes 20 characters for each token, and in Chinese every character is one.
MAX_ROW_CHARACTERS = 500_000_000
MAX_MEMBERS = 200_000
MAX_ARCHIVE_NESTING = 3
MAX_NESTING = 100  # of JSON values and of markup
MAX_SENTENCE_TOKENS = 10_000
MAX_SENTENCE_CHARACTERS = 1_000_000
MAX_LABELS = 1_000
MAX_LABEL_CHARACTERS = 100
MAX_COLUMNS = 2_000
MAX_CELL_CHARACTERS = 10_000_000
MAX_PDF_SECONDS = 120


class OverLimit(InputError):
    """A stated limit was passed. Skipping bad rows never passes over it."""
