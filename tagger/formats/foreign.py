"""Signs of formats that have no reader, so that their labels are never dropped in silence."""

import re
from typing import Any

from tagger.errors import InputError
from tagger.formats.tags import has_prefix
from tagger.text.notices import Tally, shown

_ANNOTATED = {
    "WebAnno TSV": re.compile(r"#FORMAT=WebAnno"),
    "brat annotation": re.compile(r"T\d+\s+\S+ \d+ \d+"),
    "MUC SGML": re.compile(r".*<(?:b_)?(?:enamex|timex|numex)\s", re.IGNORECASE),
}
_MARKUP = re.compile(r"\s*(?:<\?xml|<!doctype|<html|<doc\b|\{\\rtf)", re.IGNORECASE)
_TAGGED_ROW = re.compile(r'[,;|\t]"?(?:O|[BI]-[\w-]+)"?[,;\s]*$')
_LABEL_KEYS = frozenset(["ner", "ner_tags", "annotations", "completions", "entities", "ents"])
_START_KEYS = frozenset(["start", "start_offset", "startOffset", "begin", "offset", "offsets"])


def check_plain_text(head: list[str], name: str, suffix: str, troubles: Tally) -> None:
    """Refuse, or warn of, a file about to be read as prose that is something else."""
    for number, line in enumerate(head, 1):
        for kind, sign in _ANNOTATED.items():
            if sign.match(line):
                raise InputError(
                    f"this looks like {kind}, which cannot be read; "
                    "name the format 'text' to read it as plain text",
                    name,
                    number,
                )
    filled = [line for line in head if line.strip()]
    if 2 * sum(bool(_TAGGED_ROW.search(line[-80:])) for line in filled) > len(filled):
        raise InputError(
            "this looks like a table of tokens and tags; "
            "save it with tabs between the columns and no quotes",
            name,
        )
    if filled and _MARKUP.match(filled[0]):
        troubles.note("read as plain text, markup included")
    elif suffix in (".csv", ".tsv") or _is_table(filled):
        troubles.note("this looks like a table, but was read as plain text, every column included")


def _is_table(lines: list[str]) -> bool:
    widths = {len(line.split()) for line in lines}
    in_columns = len(lines) >= 30 and widths in ({2}, {3}, {4})
    return in_columns or 2 * sum("\t" in line.strip() for line in lines) > len(lines)


def check_json_row(row: dict[str, Any]) -> None:
    """Refuse a row that keeps its labels the way another tool does."""
    if "_task_hash" in row or row.get("answer") in ("accept", "reject", "ignore"):
        raise InputError("this is Prodigy's format, whose answers cannot be read")
    if row.get("spans"):
        return
    for key, value in row.items():
        if key not in ("tokens", "sentences") and _holds_labels(key, value):
            raise InputError(
                f"{shown(key)} seems to hold labels in another tool's format; "
                'give them as "spans": [{"start": 0, "end": 5, "label": "PER"}]'
            )


def _holds_labels(key: str, value: Any) -> bool:
    if isinstance(value, dict):
        return any(_holds_labels(*item) for item in value.items() if isinstance(item[1], list))
    if not isinstance(value, list) or not value:
        return False
    return key in _LABEL_KEYS or any(map(_is_annotation, value))


def _is_annotation(item: Any) -> bool:
    if isinstance(item, dict):
        return not _START_KEYS.isdisjoint(item)
    if isinstance(item, list):
        return sorted(type(part).__name__ for part in item[:3]) == ["int", "int", "str"]
    return isinstance(item, str) and item[:2] in ("B-", "I-") and has_prefix(item)
