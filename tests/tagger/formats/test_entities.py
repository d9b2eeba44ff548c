import csv
import io
import json

import pytest

from tests.tagger.formats.reading import read, written


def table(**row):
    text = written(read(json.dumps(row)), "entities")
    assert text.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(text[1:])))


def test_a_row_places_its_entity_in_the_document_that_it_came_from():
    origin = {"document": 9, "start": 100, "file": "a.txt", "split": "test", "annotator": "bo"}
    [row] = table(text='Hi. See "Oslo", then.', spans=[[9, 13, "LOC"]], forenoon_origin=origin)
    assert list(row.values()) == [
        *("Oslo", "LOC", "9", "109", "113", 'See "Oslo", then.', "a.txt", "test", "bo")
    ]


@pytest.mark.parametrize("formula", ["=1+1", "+1", "-1", "@A1", "\uff1d1"])
def test_no_cell_can_run_as_a_formula(formula):
    origin = dict.fromkeys(["document", "file", "split", "annotator"], formula)
    [row] = table(text=formula, spans=[[0, len(formula), formula]], forenoon_origin=origin)
    assert set(row.values()) == {f"'{formula}", "0", str(len(formula))}
