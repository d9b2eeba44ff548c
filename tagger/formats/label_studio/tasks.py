"""One shape for a row of either of Label Studio's JSON exports."""

from typing import Any, NamedTuple

from tagger.errors import InputError
from tagger.formats.common.json.fields import list_of, object_of
from tagger.formats.common.json.spans import has_spans

_FLAT_KEYS = frozenset(["annotator", "annotation_id", "created_at", "updated_at", "lead_time"])
_TASK_KEYS = frozenset(["data", "meta", "annotations", "completions", "predictions", "drafts"])
# How a region was drawn and is shown. Any other key says something about the entity.
_REGION_KEYS = frozenset(
    ["value", "from_name", "to_name", "type", "origin", "source", "readonly", "hidden"]
)
_OTHER_MEDIA = frozenset(["hypertextlabels", "paragraphlabels", "timeserieslabels"])


class Region(NamedTuple):
    layer: str  # its from_name
    target: str  # its to_name
    value: dict[str, Any]


class Annotation(NamedTuple):
    regions: list[Region]
    is_blank: bool = False  # submitted with no result of any kind
    is_truth: bool = False


class Exported(NamedTuple):
    data: dict[str, Any]
    meta: dict[str, Any]
    annotations: list[Annotation]
    predictions: list[Annotation]
    troubles: list[str]
    rest: dict[str, Any]  # what is neither read nor kept
    is_flat: bool = False  # JSON-MIN, with a row for each annotation


def exported(value: Any) -> Exported:
    row = object_of(value, "a task")
    if not isinstance(row.get("data"), dict):
        return _flat(row)
    troubles: list[str] = []
    given = [object_of(item) for item in list_of(row, "annotations") + list_of(row, "completions")]
    submitted = [item for item in given if not _is_skip(item)]
    if given and not submitted:
        troubles.append("a task was skipped, so it is not labelled")
    # Some exports list only the numbers of predictions.
    predicted = [item for item in list_of(row, "predictions") if isinstance(item, dict)]
    return Exported(
        row["data"],
        {key: row[key] for key in ("id", "meta") if row.get(key) not in (None, {})},
        [_annotation(item, troubles) for item in submitted],
        [_annotation(item, []) for item in predicted],
        troubles,
        {key: value for key, value in row.items() if key not in _TASK_KEYS},
    )


def _is_skip(annotation: dict[str, Any]) -> bool:
    return any(annotation.get(key) not in (None, False) for key in ("was_cancelled", "skipped"))


def _annotation(item: dict[str, Any], troubles: list[str]) -> Annotation:
    if "result" not in item:
        raise InputError('an annotation needs a "result"')
    regions = []
    for result in map(object_of, list_of(item, "result")):
        value: Any = result.get("value")
        if str(result.get("type")) in _OTHER_MEDIA:
            raise InputError(f"{result['type']} do not count characters of a plain text")
        if result.get("type") == "relation":
            troubles.append("relations were left out")
        elif "start" in object_of(value, 'an object under "value"') or "labels" in value:
            others = {key: field for key, field in result.items() if key not in _REGION_KEYS}
            layer, target = str(result.get("from_name")), str(result.get("to_name"))
            regions.append(Region(layer, target, others | value))
        else:
            troubles.append("a result that is not a span was left out")
    return Annotation(regions, not item["result"], item.get("ground_truth") is True)


def _flat(row: dict[str, Any]) -> Exported:
    layers = [key for key, value in row.items() if has_spans(value)]
    regions = [Region(key, "", object_of(item)) for key in layers for item in row[key]]
    if any("labels" not in region.value for region in regions) and "annotation_id" not in row:
        raise InputError('a span of Label Studio has a list under "labels"')
    data = {key: value for key, value in row.items() if key not in (*layers, *_FLAT_KEYS)}
    is_answered = bool(regions or row.get("annotation_id")) and not _is_skip(row)
    return Exported(
        data, {}, [Annotation(regions)] if is_answered else [], [], [], {}, is_flat=True
    )
