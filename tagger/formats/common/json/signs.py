"""Telling from its rows which tool wrote a JSON file."""

from collections.abc import Callable
from typing import Any

from tagger.formats.common.base import Input
from tagger.formats.common.json.rows import good_rows, is_json, sample
from tagger.formats.common.json.spans import has_spans
from tagger.formats.common.json.unread import holds_tags

DOCCANO_SPAN_KEYS = ("label", "labels", "entities", "annotations")
TOKEN_KEYS = ("tokens", "words")
TAG_KEYS = ("ner_tags", "ner", "ner_labels", "tags", "labels", "label", "ner_ids")

_PRODIGY_KEYS = frozenset(["_task_hash", "_input_hash", "_view_id"])


def written_by(name: str) -> Callable[[Input], bool]:
    """A format's `recognises`. The first row that shows a tool decides."""

    def recognises(source: Input) -> bool:
        if not is_json(source):
            return False
        tool = next(filter(None, map(tool_of, sample(source))), None)
        return tool == name if tool else name == "doccano" and _starts_unmarked(source)

    return recognises


def _starts_unmarked(source: Input) -> bool:
    """Whether rows have an empty list of spans up to one of doccano's, or to the end."""
    for row in good_rows(source):
        if not _is_unmarked(row.value):
            return tool_of(row.value) == "doccano"
    return bool(sample(source))


def _is_unmarked(row: Any) -> bool:
    return isinstance(row, dict) and any(row.get(key) == [] for key in DOCCANO_SPAN_KEYS)


def tool_of(row: Any) -> str | None:
    """The name of the row's format, or None if it could be plain text."""
    if isinstance(row, list):
        is_pair = len(row) == 2 and isinstance(row[0], str) and isinstance(row[1], dict | list)
        return "spacy-json" if is_pair else None
    if not isinstance(row, dict):
        return None
    if "forenoon" in row:
        return "jsonl"
    if "label" in row and row.keys() & {"forenoon_labelled", "forenoon_padded"}:
        return "doccano"
    if row.keys() & _PRODIGY_KEYS or row.get("answer") in ("accept", "reject", "ignore"):
        return "prodigy"
    if _is_label_studio(row):
        return "label-studio"
    if has_spans(row.get("spans")):
        return "jsonl"
    if _is_argilla(row):
        return "argilla"
    if _is_dataturks(row):
        return "dataturks"
    if _holds_objects(row.get("paragraphs"), "sentences") or has_spans(row.get("ents")):
        return "spacy-json"
    if _is_hugging_face(row):
        return "huggingface"
    if any(has_spans(row.get(key)) for key in DOCCANO_SPAN_KEYS):
        return "doccano"
    signs = {"Comments", "annotation_approver"}
    return "doccano" if _is_unmarked(row) and row.keys() & signs else None


def is_dataset_info(row: Any) -> bool:
    return isinstance(row, dict) and isinstance(row.get("features"), dict) and "text" not in row


def _holds_objects(value: Any, *keys: str) -> bool:
    return isinstance(value, list) and any(
        isinstance(item, dict) and item.keys() >= {*keys} for item in value
    )


def _is_label_studio(row: dict[str, Any]) -> bool:
    return (
        (isinstance(row.get("data"), dict) and "text" not in row)
        or row.keys() >= {"annotator", "annotation_id"}
        or any(_holds_objects(value, "start", "labels") for value in row.values())
    )


def _is_argilla(row: dict[str, Any]) -> bool:
    if isinstance(row.get("fields"), dict):
        return any(isinstance(row.get(key), dict) for key in ("responses", "suggestions"))
    return any(key.endswith((".responses", ".suggestion")) for key in row)


def _is_dataturks(row: dict[str, Any]) -> bool:
    spans = row.get("annotation", False)
    spans = spans.get("annotationResult", False) if isinstance(spans, dict) else spans
    is_blank = spans in (None, []) and "extras" in row
    return "content" in row and (is_blank or _holds_objects(spans, "points"))


def _is_hugging_face(row: dict[str, Any]) -> bool:
    tokens = next((row[key] for key in TOKEN_KEYS if isinstance(row.get(key), list)), None)
    if not tokens or not isinstance(tokens[0], str):
        return is_dataset_info(row)
    tags = [row[key] for key in TAG_KEYS if isinstance(row.get(key), list)]
    is_tagged = any(len(each) == len(tokens) and not has_spans(each) for each in tags)
    return is_tagged or "text" not in row or any(map(holds_tags, row.values()))
