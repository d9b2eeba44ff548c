import io

import pytest

from tagger import formats
from tests.tagger.formats.reading import read, zipped

NONE = "it is read as labelled, but has no entities at all"


def warnings_of(data, name):
    warnings = []
    list(formats.read(io.BytesIO(data), name=name, warn=warnings.append))
    return [warning for warning in warnings if "passed over" not in warning]


@pytest.mark.parametrize("format", ["jsonl", "conll", "muc", "brat", "huggingface", "prodigy"])
def test_a_labelled_file_without_entities_is_told_once(format):
    empty, full = '{"text": "Bo ran.", "spans": []}\n', '{"text": "Bo", "spans": [[0, 2, "P"]]}\n'
    for rows, expected in ((empty * 3, [f"in: {NONE}"]), (empty * 3 + full, [])):
        data = b"".join(formats.serialise(read(rows), format, warn=len))
        assert warnings_of(data, "in") == expected


def test_each_file_of_a_folder_is_judged_and_plain_text_is_not():
    files = {"a.conll": "Bo B-P\nran O\n", "b.conll": "It O\nran O\n", "c.csv": "It,O\nran,O\n"}
    data = zipped(files | {"d.txt": "It ran."})
    assert warnings_of(data, "in.zip") == [f"in.zip/b.conll: {NONE} (and 1 more like it)"]
