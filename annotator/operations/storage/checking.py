"""Finding out at the start, and not in somebody's upload, that the storage cannot be used."""

import logging
import secrets

from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from tagger.errors import InputError

logger = logging.getLogger(__name__)


def check_storage() -> None:
    imports = apps.get_model("pool", "Import").objects  # this module loads before the models
    latest = list(imports.order_by("-id").values_list("file", flat=True)[:5])
    try:
        # Empty, so that a server on a full disk still starts and can be read.
        probe = default_storage.save(f"probe-{secrets.token_hex(8)}", ContentFile(b""))
        default_storage.delete(probe)
        elsewhere = latest and not any(map(default_storage.exists, latest))
    except OSError as error:
        raise InputError(f"Files cannot be stored. Check FORENOON_STORAGE. {error}") from None
    if elsewhere:
        logger.warning(
            "The database names files, such as %s, that are not in %s. "
            "Give every process the same FORENOON_STORAGE.",
            latest[0],
            default_storage,
        )
