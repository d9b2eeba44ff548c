"""What each tool's export means."""

import io
import json

import pytest

from tagger import formats
from tagger.errors import InputError
from tagger.formats import Ambiguous, Choices
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.json_files import as_lines, read_rows, suggested
from tests.tagger.formats.reading import entities, read, words, zipped

TEXT = "Mira flew to Oslo."
MIRA, OSLO = (0, 4, "PER"), (13, 17, "LOC")
TOKENS = [
    {"text": TEXT[a:b], "start": a, "end": b}
    for a, b in [(0, 4), (5, 9), (10, 12), (13, 17), (17, 18)]
]


def spans(documents):
    return [document.spans for document in documents]


def value(start, end, label):
    return {"start": start, "end": end, "text": TEXT[start:end], "labels": [label]}


def annotation(*given, layer="label", **more):
    regions = [{"from_name": layer, "to_name": "t", "value": value(*span)} for span in given]
    return {"result": regions, **more}


def task(*annotations, **more):
    return {"data": {"text": TEXT}, "annotations": annotations, **more}


def prodigy(*given, answer="accept", **more):
    marked = [dict(zip(["start", "end", "label"], span, strict=True)) for span in given]
    row = {"text": TEXT, "_input_hash": 1, "_view_id": "ner_manual", "answer": answer}
    return row | ({"spans": marked} if marked else {}) | more


def version_2(*sentences):
    tokens = [[{"orth": word, "ner": tag} for word, tag in each] for each in sentences]
    return {"id": 0, "paragraphs": [{"sentences": [{"tokens": each} for each in tokens]}]}


@pytest.mark.parametrize(
    "row",
    [
        {"text": TEXT, "label": [MIRA]},
        {"Text": TEXT, "Labels": [MIRA]},
        {"data": TEXT, "label": [MIRA], "source": "post"},
        {"text": TEXT, "entities": [{"start_offset": 0, "end_offset": 4, "label": "PER"}]},
        [TEXT, {"entities": [MIRA]}],
        {"classes": ["PER"], "annotations": [[TEXT, {"entities": [MIRA]}], None]},
        {"text": TEXT, "ents": [{"start": 0, "end": 4, "label": "PER"}]},
        {"data": {"story": TEXT, "by": "A name longer than it"}, "completions": [annotation(MIRA)]},
        prodigy(tokens=TOKENS, spans=[{"token_start": 0, "token_end": 0, "label": "PER"}]),
    ],
)
def test_each_spelling_gives_the_same_span(row):
    [document] = read_rows(row)
    assert (document.text, document.spans) == (TEXT, [MIRA])


def test_doccanos_empty_list_is_unlabelled_unless_the_user_says_otherwise():
    row, warnings = {"text": TEXT, "label": [], "Comments": []}, []
    assert spans(read_rows(row, warn=warnings.append)) == [None]
    assert "--empty" in warnings[0]
    assert spans(read_rows(row, choices=Choices(empty="no-entities"))) == [[]]


@pytest.mark.parametrize(("empty", "last"), [(None, None), ("no-entities", [])])
def test_doccanos_file_for_each_user_gives_each_text_once(empty, last):
    def file(*labels):
        rows = enumerate(labels)
        return as_lines({"id": n, "text": TEXT, "label": x, "Comments": []} for n, x in rows)

    users = {"a.jsonl": file([MIRA], [OSLO], []), "b.jsonl": file([], [MIRA], [])}
    archive, warnings = io.BytesIO(zipped(users | {"c.jsonl": file([], [OSLO], [])})), []
    found = formats.read(archive, name="x.zip", warn=warnings.append, choices=Choices(empty=empty))
    assert spans(found) == [[MIRA], [OSLO], last]
    assert sum("line 2: answers to one text differ" in warning for warning in warnings) == 1


def test_label_studio_tells_skips_blank_answers_and_predictions_apart():
    related = annotation(MIRA)
    related["result"].append({"type": "relation", "from_id": "a", "to_id": "b"})
    skipped, predicted = annotation(was_cancelled=True), task(predictions=[annotation(OSLO)])
    found = read_rows(task(related), task(annotation()), task(skipped), predicted)
    assert spans(found) == [[MIRA], [], None, None]
    assert suggested(found) == [("Oslo", "LOC")]


def test_of_several_annotations_the_truth_wins_then_the_commonest_then_the_last():
    mira, oslo, warnings = annotation(MIRA), annotation(OSLO), []
    tasks = task(mira | {"ground_truth": True}, oslo), task(mira, mira, oslo), task(mira, oslo)
    assert spans(read_rows(*tasks, warn=warnings.append)) == [[MIRA], [MIRA], [OSLO]]
    assert ["differ" in warning for warning in warnings] == [True, True]


def test_json_min_joins_the_rows_of_a_task():
    def row(task, number, **more):
        return {"text": TEXT, "id": task, "annotator": number, "annotation_id": number, **more}

    ner = [value(*MIRA)]
    found = read_rows(row(1, 1, ner=ner), row(1, 2, ner=ner), row(2, 3), row(3, None))
    assert spans(found) == [[MIRA], [], None]


def test_a_project_that_only_classified_texts_says_nothing_of_entities():
    assert spans(read_rows(task({"result": [{"value": {"choices": ["Good"]}}]}))) == [None]


def test_one_of_several_from_names_can_be_chosen():
    row = task({"result": annotation(MIRA)["result"] + annotation(OSLO, layer="geo")["result"]})
    assert spans(read_rows(row)) == [[MIRA, OSLO]]
    assert spans(read_rows(row, choices=Choices(label_column="geo"))) == [[OSLO]]


@pytest.mark.parametrize(
    ("row", "labels", "suggestions"),
    [
        (prodigy(), [], []),
        (prodigy(MIRA, answer=" Accept"), [MIRA], []),
        (prodigy(MIRA, answer="reject"), None, []),
        (prodigy(MIRA, answer="ignore"), None, []),
        (prodigy(MIRA, answer=None), None, [("Mira", "PER")]),
        (prodigy(MIRA, _view_id="ner"), None, [("Mira", "PER")]),
        (prodigy(_view_id="classification", label="TRAVEL"), None, []),
    ],
)
def test_only_prodigys_accepted_manual_rows_are_labels(row, labels, suggestions):
    found = read_rows(row)
    assert (spans(found), suggested(found)) == ([labels], suggestions)


def test_prodigys_rows_about_one_text_are_joined_however_far_apart():
    other = prodigy(text="Nothing here.")
    binary = read_rows(prodigy(MIRA, _view_id="ner"), other, prodigy(OSLO, _view_id="ner"))
    assert (len(binary), suggested(binary)) == (2, [("Mira", "PER"), ("Oslo", "LOC")])
    assert spans(read_rows(prodigy(MIRA), other, prodigy(OSLO))) == [[], [MIRA, OSLO]]


def test_a_skipped_answer_does_not_take_the_others_with_it():
    assert spans(read_rows(prodigy(MIRA), prodigy((0, 99, "PER")), skip=len)) == [[MIRA]]


def test_prodigys_tokens_show_the_unit():
    tokens = [{"text": c, "start": n + 2, "end": n + 3} for n, c in enumerate("在京住")]
    span = {"start": 3, "end": 4, "token_start": 2, "token_end": 2, "label": "LOC"}
    row = prodigy(text="😀在京住", tokens=[{"text": "😀"}, *tokens], spans=[span])
    assert entities(read_rows(row)) == [("京", "LOC")]


def test_integer_tags_take_names_from_the_choice_or_from_beside_the_file(tmp_path):
    row, names = {"tokens": ["Mira", "ran"], "pos_tags": [7, 8], "ner_tags": [1, 0]}, ["O", "B-PER"]
    with pytest.raises(Ambiguous, match="--tag-names"):
        read_rows(row, skip=len)
    assert entities(read_rows(row, choices=Choices(tag_names=names))) == [("Mira", "PER")]
    with pytest.raises(InputError, match="line 1: the tag 1 has no name"):
        read_rows(row, choices=Choices(tag_names=["O"]))
    info = {"description": "Trips", "features": {"ner_tags": {"feature": {"names": names}}}}
    (tmp_path / "dataset_info.json").write_text(json.dumps(info))
    (tmp_path / "train.json").write_text(as_lines([row]))
    for path in (tmp_path, tmp_path / "train.json"):
        [document] = formats.read(path)
        assert document.spans == [MIRA]


def test_hugging_face_rows_keep_their_spacing_and_columns():
    row = {"words": ["Oslo", "."], "ner": ["B-LOC", "O"], "pos": ["N", "P"], "space_after": [0, 0]}
    [document] = read_rows(row)
    assert (document.text, document.sentences[0].columns) == ("Oslo.", {"pos": ["N", "P"]})
    with pytest.raises(InputError, match="line 2: there are 2 tokens but 1 tags"):
        read_rows(row, row | {"ner": ["O"]})


def test_a_missing_tag_of_version_2_is_not_outside():
    known = [("Mira", "B-PER"), ("Quell", "L-PER"), ("\n", "O")]
    found = read(json.dumps([version_2(known, [("Oslo", "U-LOC"), ("won", "-")])]), warn=len)
    assert words(found) == [["Mira", "Quell"], ["Oslo", "won"]]
    assert [sentence.spans for sentence in found[0].sentences] == [[(0, 2, "PER")], None]
    assert suggested(found) == [("Oslo", "LOC")]


@pytest.mark.parametrize(
    "row",
    [
        {"text": f"😀\r\n{TEXT}", "label": [[4, 8, "PER"]], "id": 1},
        task(annotation(MIRA), predictions=[annotation(OSLO)]),
        {"text": TEXT, "id": 1, "annotator": 1, "annotation_id": 1, "label": [value(*MIRA)]},
        prodigy(tokens=TOKENS[:4], spans=[{"token_start": 0, "token_end": 0, "label": "PER"}]),
        {"tokens": ["Mira", "ran"], "ner_tags": ["B-PER", "O"], "space_after": [True, False]},
        [TEXT, {"entities": [MIRA]}],
        version_2([("Mira", "U-PER"), ("ran", "O")]),
        {"text": TEXT, "spans": [MIRA], "suggestions": [OSLO]},
    ],
)
def test_damaged_files_are_refused_or_sound(row):
    fuzz(as_lines([row, row]).encode(), "in.jsonl", 100)
    fuzz(json.dumps([row]).encode(), "in.json", 50)


def test_doccano_is_known_however_many_rows_without_spans_come_first():
    empty = '{"text": "Nobody came.", "label": []}\n' * 300
    found = read(empty + '{"text": "Ann came.", "label": [[0, 3, "PER"]]}')
    assert (found[0].spans, entities(found)) == (None, [("Ann", "PER")])
    assert read(empty, choices=Choices(empty="no-entities"))[0].spans == []
    assert read(empty + '{"text": "It fails.", "label": ["bug"]}')[-1].meta == {"label": ["bug"]}


def test_tokens_with_an_empty_list_of_tags_are_not_labelled():
    rows = '{"tokens": ["Ann"], "ner_tags": ["B-PER"]}\n{"tokens": ["Bo"], "ner_tags": []}'
    assert [document.spans is None for document in read(rows)] == [False, True]


@pytest.mark.parametrize(
    "address",
    [
        "/data/upload/3/ab12-letter.txt",
        "https://example.com/a/7",
        "s3://b/k",
        "gs://b/my letter.txt",
        r"C:\my texts\a.txt",
    ],
)
def test_a_task_that_has_only_the_address_of_its_text_is_refused(address):
    unquoted = {"result": [{"value": {"start": 0, "end": 4, "labels": ["PER"]}}]}
    for given in ([unquoted], [annotation(MIRA)], [annotation()], []):
        with pytest.raises(InputError, match="line 1: the task's text is the address of a file"):
            read_rows(task(*given, id=1, data={"text": address}))
    flat = {"text": address, "id": 1, "annotator": 1, "annotation_id": 1, "label": [value(*MIRA)]}
    with pytest.raises(InputError, match="address of a file"):
        read_rows(flat)


def test_a_text_may_be_a_link():
    link = "https://example.com/a.txt"
    region = {"value": {"start": 0, "end": len(link), "text": link, "labels": ["URL"]}}
    linked = [
        task(given, id=1, data={"text": link}) for given in ({"result": [region]}, annotation())
    ]
    assert spans(read_rows(*linked, task(id=2))) == [[(0, len(link), "URL")], [], None]


@pytest.mark.parametrize("tags", [["PER-B", "PER-I", "O"], ["B-PER", "I", "O"]])
def test_tags_in_json_are_spelt_as_freely_as_in_columns(tags):
    row, expected = {"tokens": ["Mira", "Quell", "ran"]}, [("Mira Quell", "PER")]
    assert entities(read_rows(row | {"gold": tags})) == expected
    numbered = read_rows(row | {"ner_tags": [0, 1, 2]}, choices=Choices(tag_names=tags))
    assert entities(numbered) == expected


@pytest.mark.parametrize(("usual", "label"), [(["O", "O"], "pilot"), (["B-PER", "O"], "PER")])
def test_of_several_lists_of_tags_one_with_entities_is_read_and_named(usual, label):
    warnings, row = [], {"tokens": ["Mira", "ran"], "ner_tags": usual, "fine": ["B-pilot", "O"]}
    assert entities(read_rows(row, warn=warnings.append)) == [("Mira", label)]
    assert "--label-column: ner_tags, fine" in warnings[0]


def test_parts_of_speech_and_numbered_copies_are_no_rivals():
    row = {"tokens": ["Mira", "ran"], "ner_tags": ["B-PER", "O"], "ner_ids": [1, 0]}
    row |= {"pos_tags": [7, 8], "chunk_tags": ["B-NP", "B-VP"]}
    assert entities(read_rows(row, warn=pytest.fail)) == [("Mira", "PER")]
