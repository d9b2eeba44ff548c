"""Labels as brat's types, which allow only [a-zA-Z0-9_-], and their real names in visual.conf."""

import json
import re
import unicodedata
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

from tagger.formats.common.base import Input

VISUAL = "visual.conf"

_HEADING = "# Forenoon reads the comments below to give these types their labels back."
_NAMED = re.compile(r'^# ([\w-]+) is (".*")\s*$', re.MULTILINE)


def type_for(label: str) -> str:
    """Where too little of the label would be left, a checksum tells it from others."""
    letters = unicodedata.normalize("NFKD", label)
    plain = "".join(sign for sign in letters if not unicodedata.combining(sign))
    spelled = re.sub(r"^-|[^a-zA-Z0-9_-]", "_", plain)
    if spelled == label or 2 * spelled.count("_") < len(spelled):
        return spelled
    return f"Label-{zlib.crc32(label.encode()):08x}"


def visual_conf(types: Mapping[str, str]) -> str:
    """Empty if every label is its own type.

    brat divides names at | and tabs, and drops a leading !, so a comment holds each exactly.
    """
    lines = []
    for label, name in sorted(types.items()):
        if label != name:
            displayed = " ".join(label.replace("|", "/").split()).lstrip("! ") or name
            lines += [f"# {name} is {json.dumps(label)}", f"{name} | {displayed}"]
    return "\n".join([_HEADING, "[labels]", *lines, "", "[drawing]", ""]) if lines else ""


def labels_beside(source: Input) -> Mapping[str, str]:
    """By type. In anyone else's visual.conf the names are only captions, and the types stand."""
    conf = source.beside(VISUAL)
    return _labels_in(conf.exact_text()) if conf and _HEADING.encode() in conf.magic else {}


@lru_cache(maxsize=1)
def _labels_in(conf: str) -> Mapping[str, str]:
    labels = {}
    for name, written in _NAMED.findall(conf):
        with suppress(ValueError):  # edited by hand, into what is no string or no text
            if b"\0" not in (label := json.loads(written)).encode():
                labels[name] = label
    return labels
