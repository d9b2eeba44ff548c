import csv
import io
import json

import pytest

from tagger.errors import InputError
from tagger.formats import Choices
from tests.tagger.formats.reading import entities, read, written


def table(**row):
    text = written(read(json.dumps(row)), "entities")
    assert text.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(text[1:])))


def test_a_row_places_its_entity_in_the_document_that_it_came_from():
    origin = {"document": 9, "start": 100, "file": "a.txt", "split": "test", "annotator": "bo"}
    [row] = table(text='Hi. See "Oslo", then.', spans=[[9, 13, "LOC"]], forenoon_origin=origin)
    assert list(row.values()) == [
        *("Oslo", "LOC", "9", "109", "113", 'See "Oslo", then.', "104", "a.txt", "test", "bo")
    ]


@pytest.mark.parametrize("formula", ["=1+1", "+1", "-1", "@A1", "\uff1d1"])
def test_no_cell_can_run_as_a_formula(formula):
    origin = dict.fromkeys(["document", "file", "split", "annotator"], formula)
    [row] = table(text=formula, spans=[[0, len(formula), formula]], forenoon_origin=origin)
    assert set(row.values()) == {f"'{formula}", "0", str(len(formula))}


WHOLE = Choices(empty="no-entities")


@pytest.mark.parametrize("start", ["😀", "=", "'=", "'", '"'])
def test_the_table_reads_back_in_any_order_of_its_rows(start):
    first, second = f"{start} Bo met Bo in Oslo.", "Ann left."
    text, shift = f"{first}\n\n{second}", len(start)
    spans = [[shift + 8, shift + 10, "PER"], [shift + 14, shift + 18, "LOC"]]
    row = {"text": text, "spans": [*spans, [len(first) + 2, len(first) + 5, "PER"]]}
    header, bo, oslo, ann = written(read(json.dumps(row)), "entities").splitlines(keepends=True)
    found = read(header + oslo + ann + bo, choices=WHOLE)
    assert [(d.text, [list(span) for span in d.spans]) for d in found] == [
        (first, spans),
        (second, [[0, 3, "PER"]]),
    ]


def test_a_table_of_entities_gives_suggestions_unless_it_is_said_to_be_whole():
    text = "text;start;end;label\n😀 Ann met Bo.;3;6;PER\n😀 Ann met Bo.;11.0;13.0;PER\nNone.;;;\n"
    marked, bare = read(text)
    assert (marked.spans, bare.spans, len(marked.sentences[0].suggestions)) == (None, None, 2)
    assert entities(read(text, choices=WHOLE)) == [("Ann", "PER"), ("Bo", "PER")]
    with pytest.raises(InputError, match=r"line 5: expected an offset, but found 'x'"):
        read(text + "Cy left.;0;x;PER\n")
    with pytest.raises(InputError, match=r"line 5: expected an offset, but found ''"):
        read(text + "Cy left.;;2;PER\n")


def test_times_under_start_and_end_are_metadata():
    [document] = read("text,start,end,label\nAnn left.,1200,1900,speech\n", choices=WHOLE)
    assert (document.spans, document.meta["end"]) == (None, "1900")
