import csv
import datetime
import io
import json

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger import formats
from tagger.errors import InputError
from tagger.formats import Ambiguous, Choices, Findings
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.reading import entities, read, words

TEXTS = ["Mira Quell, the pilot, sailed.", 'She said "no"; he left.\nOslo was far.']
ROWS = [["id", "text"], ["1", TEXTS[0]], ["2", TEXTS[1]]]
KAGGLE = [
    ["Sentence #", "Word", "POS", "Tag"],
    ["Sentence: 1", "Mira", "NNP", "B-per"],
    ["", "Quell", "NNP", "I-per"],
    ["", ",", ",", "O"],
    ["", '"', "``", "O"],
    ["Sentence: 2", "Oslo", "NNP", "B-geo"],
    ["", "1990", "CD", "O"],
]


def saved(rows, **dialect):
    file = io.StringIO()
    csv.writer(file, **dialect).writerows(rows)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def from_workbook(data, **options):
    return list(formats.read(io.BytesIO(data), name="in", **options))


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("name", ["in.csv", "in"])
@pytest.mark.parametrize(
    "above", [[], [["Harbour news, 2031"], []], [["Harbour news", ""], ["", ""]], "sep"]
)
def test_dialects_and_titles_read_alike(delimiter, name, above):
    start = f"sep={delimiter}\n" if above == "sep" else saved(above, delimiter=delimiter)
    found = read(start + saved([*ROWS, [], ["", ""]], delimiter=delimiter), name=name)
    assert [(d.text, d.meta) for d in found] == [(TEXTS[0], {"id": "1"}), (TEXTS[1], {"id": "2"})]
    assert all(document.spans is None for document in found)


@pytest.mark.parametrize(
    "rows",
    [
        ROWS[1:],
        [["Nr", "Meldung"], *ROWS[1:]],
        [["ID", " TEXT "], *ROWS[1:]],
        [[text] for text in TEXTS],
        [["text"], *([text] for text in TEXTS)],
        [["", "text"], *ROWS[1:]],
    ],
)
def test_a_header_is_not_text_and_a_first_text_is_not_a_header(rows):
    assert [document.text for document in read(saved(rows), name="in.csv")] == TEXTS


def test_one_column_of_sentences_is_still_a_table():
    assert len(read("text\n" + "The ferry left.\n" * 40, name="in.csv")) == 40


def test_quotes_and_commas_that_no_program_wrote_are_text():
    texts = ['"Stop," she said.', '"Never closed', "Well, then."]
    for start, name in (("7\t", "in.tsv"), ("", "in.csv")):
        header = "id\ttext\n" if start else "text\n"
        found = read(header + "".join(f"{start}{text}\n" for text in texts), name=name)
        assert [document.text for document in found] == texts


CELL = st.text(st.sampled_from('ab ,;"\t\n|é中😀.')).map(lambda cell: f"x{cell}y")


@settings(max_examples=60)
@given(st.lists(st.tuples(CELL, CELL), min_size=1), st.sampled_from(",;\t"))
def test_whatever_python_writes_comes_back(rows, delimiter):
    found = read(saved([("text", "note"), *rows], delimiter=delimiter), name="in.csv")
    assert [(document.text, document.meta["note"]) for document in found] == rows


def test_the_column_is_offered_and_can_be_chosen():
    findings, table = Findings(), "Title,Text\nFerry news,Mira sailed.\n"
    assert read(table, findings=findings, warn=pytest.fail)[0].text == "Mira sailed."
    assert [(q.choice, q.assumed) for q in findings.questions] == [("column", "Text")]
    for column in ("title", "1"):
        assert read(table, choices=Choices(column))[0].meta == {"Text": "Mira sailed."}
    with pytest.raises(InputError, match="no column 'body'; there are"):
        read(table, choices=Choices("body"))


def test_a_bad_row_is_named_or_skipped():
    table = 'id,text\n1,"Two\nlines."\n2,Too,many\n3,"Open\n4,Fine.\n'
    with pytest.raises(InputError, match=r"in\.csv, line 4: expected 2 cells"):
        read(table, name="in.csv")
    bad = []
    assert [d.text for d in read(table, name="in.csv", skip=bad.append)] == ["Two\nlines.", "Fine."]
    assert [(row.line, row.raw) for row in bad] == [(4, "2,Too,many"), (5, '3,"Open')]


@pytest.mark.parametrize("delimiter", [",", ";", "\t", None])
def test_tokens_and_tags_are_annotations(delimiter):
    found = (
        read(saved(KAGGLE, delimiter=delimiter)) if delimiter else from_workbook(workbook(a=KAGGLE))
    )
    assert words(found) == [["Mira", "Quell", ",", '"'], ["Oslo", "1990"]]
    assert entities(found) == [("Mira Quell", "per"), ("Oslo", "geo")]
    assert found[0].sentences[1].columns == {"POS": ["NNP", "CD"]}


@pytest.mark.parametrize(
    "table",
    [
        "Ann,B-PER\nran,O\n,\nBo,B-PER\n",
        '"Ann"\t"B-PER"\n"ran"\t"O"\n\n"Bo"\t"B-PER"\n',
        "sentence_id,words,labels\n0,Ann,B-PER\n0,ran,O\n1,Bo,B-PER\n",
        "tag;token\nPER;Ann\nO;ran\n\nPER;Bo\n",
    ],
)
def test_other_layouts_of_tokens(table):
    assert words(read(table)) == [["Ann", "ran"], ["Bo"]]
    assert entities(read(table)) == [("Ann", "PER"), ("Bo", "PER")]


def test_numbered_tags_need_their_names():
    table = "word,tag\nAnn,1\nran,0\n"
    with pytest.raises(Ambiguous, match="--tag-names"):
        read(table)
    assert entities(read(table, choices=Choices(tag_names=("O", "B-PER")))) == [("Ann", "PER")]


@pytest.mark.parametrize("heading", ["word,ner,other", "word,tag,other", "word,chunk,tag"])
def test_an_empty_column_is_not_taken_for_its_name(heading):
    findings, table = Findings(), f"{heading}\nAnn,O,B-PER\nran,O,O\n"
    assert entities(read(table, findings=findings)) == [("Ann", "PER")]
    _, first, second = heading.split(",")
    question = findings.questions[0]
    assert (question.assumed, dict(question.options)) == (
        second,
        {first: "no entities", second: "PER"},
    )
    assert entities(read(table, choices=Choices(label_column=first))) == []


def test_a_table_of_entities_tells_of_a_stale_quote_and_a_lost_column():
    table = "text,start,end,label,entity,kb_id\n"
    table += "Mira Quell saw Rio.,0,10,PER,ra Que,Q1\nMira Quell saw Rio.,15,18,LOC,Rio,Q2\n"
    warnings = []
    found = read(table, choices=Choices(empty="no-entities"), warn=warnings.append)
    assert entities(found) == [("Mira Quell", "PER"), ("Rio", "LOC")]
    assert "'kb_id' was left out (2 times)" in warnings[0]
    assert "only part of the span" in warnings[1]


def test_a_column_of_letters_beside_texts_is_not_tags():
    table = "name,blood,text\nAnn,O,She came on Monday.\nBo,A,He came later on.\n"
    assert [document.meta["blood"] for document in read(table)] == ["O", "A"]


@pytest.mark.parametrize(
    ("table", "told"),
    [
        ("Wow\nMira sailed to Oslo at dawn.\n", "'Wow' was taken for the header"),
        ("Exported,2031-05-04\nid,text\n1,Mira sailed to Oslo at dawn.\n", "for a title"),
        ("text,entities\nMira sailed to Oslo at dawn.,Mira\n", "only metadata"),
    ],
)
def test_what_is_left_out_is_told(table, told):
    warnings = []
    found = read(table, name="in.csv", warn=warnings.append)
    assert [document.text for document in found] == ["Mira sailed to Oslo at dawn."]
    assert told in warnings[0]


def test_a_missing_tag_is_never_no_entity():
    table = "word,tag\nAnn,B-PER\nran,O\n\nBo,\nsat,\n\nCy,\nhid,O\n"
    with pytest.raises(InputError, match="line 8: '' is not a tag"):
        read(table)
    assert [s.spans for s in read(table, skip=len)[0].sentences] == [[(0, 1, "PER")], None]


@pytest.mark.parametrize(
    "cell",
    [
        '[[3, 7, "PER"]]',
        "[(3, 7, 'PER')]",
        "{'entities': [(2, 6, 'PER')]}",
        '[{"start_offset": 2, "end_offset": 6, "label": "PER"}]',
        '[{"start": 3, "end": 7, "text": "Mira", "labels": ["PER"]}]',
    ],
)
def test_a_column_of_spans_is_read(cell):
    rows = [["id", "text", "marks"], [1, "😀 Mira sailed.", cell], [2, "Nobody looked.", ""]]
    found = read(saved(rows), name="in.csv")
    assert entities(found) == [("Mira", "PER")]
    assert found[1].spans is None


def test_label_studios_rows_for_one_task_come_in_once():
    cell = json.dumps([{"start": 0, "end": 4, "text": "Mira", "labels": ["PER"]}])
    rows = [["annotation_id", "annotator", "id", "label", "text"]]
    rows += [[n, n, 7, cell, "Mira sailed."] for n in (1, 2)]
    assert entities(read(saved(rows))) == [("Mira", "PER")]


@pytest.mark.parametrize(
    "row",
    [["['Ann', 'ran']", "['B-PER', 'O']"], ["['Ann' 'ran']", "[1 0]"], ["Ann ran", "B-PER O"]],
)
def test_a_column_of_tag_lists_is_read(row):
    table = saved([["tokens", "ner_tags"], row])
    assert entities(read(table, choices=Choices(tag_names=("O", "B-PER")))) == [("Ann", "PER")]


def test_spans_far_down_are_not_lost_and_a_bad_one_names_its_line():
    rows = [["text", "marks"], *[["Calm.", ""]] * 1100, ["Mira sailed.", '[[0, 4, "PER"]]']]
    with pytest.raises(Ambiguous, match="line 1102"):
        read(saved(rows))
    chosen = Choices(label_column="marks")
    assert entities(read(saved(rows), choices=chosen)) == [("Mira", "PER")]
    with pytest.raises(InputError, match="line 4"):
        read(saved([rows[0], ["Two\nlines.", ""], ["Short.", '[[0, 40, "PER"]]']]))


def test_every_visible_sheet_is_read():
    dated = [["Report"], [], ["date", "n", "Text"], [datetime.date(2031, 5, 4), 3.0, "Bo left."]]
    data = workbook(a=ROWS, empty=[], hidden=ROWS, b=dated)
    found = from_workbook(data)
    assert [document.text for document in found] == [*TEXTS, "Bo left."]
    assert found[2].meta == {"date": "2031-05-04", "n": "3", "sheet": "b"}
    warnings = []
    assert len(from_workbook(data, choices=Choices("id"), warn=warnings.append)) == 2
    assert any("sheet b: there is no column" in warning for warning in warnings)


def test_damaged_tables_are_refused_or_sound():
    spans = [["text", "label"], ["Mira sailed.", "[(0, 4, 'PER')]"]]
    for rows in (ROWS, KAGGLE, spans, [["tokens", "tags"], ["['a' 'b']", "O B-X"]]):
        fuzz(saved(rows).encode(), "in.csv", 120)
    fuzz(workbook(a=ROWS, b=KAGGLE), "in.xlsx", 60)
