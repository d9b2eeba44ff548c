"""How much can be sent at once."""

from django.conf import settings

from tagger.formats.limits import MAX_UPLOAD_BYTES

TOO_LARGE = (
    f"An upload can have at most {MAX_UPLOAD_BYTES >> 30} GB. "
    "Compress it with gzip or zip, or send it in parts."
)


def too_many() -> str:
    most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
    return f"At most {most} files can be sent at once. Put them into a zip, and send that."


def for_the_page() -> dict[str, object]:
    """The form's data attributes, by which upload.js refuses too much before it is sent."""
    pasted = settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2  # each line break is sent as two bytes
    return {
        "most-bytes": MAX_UPLOAD_BYTES,
        "too-large": TOO_LARGE,
        "most-files": settings.DATA_UPLOAD_MAX_NUMBER_FILES,
        "too-many": too_many(),
        "most-pasted": pasted,
        "too-long": f"At most {pasted >> 20} MB can be pasted. Save the text, and upload the file.",
    }
