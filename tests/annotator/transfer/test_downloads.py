import io
import json
from dataclasses import replace

import pytest

from annotator.labelling.answers import save_answer
from annotator.labelling.models import Reason
from annotator.pool.models import Sentence
from annotator.projects.creation import add_label
from tagger import formats
from tagger.errors import InputError
from tests.annotator.helpers import Api, signed_in, stored, true_spans, upload

TEXT = "😀 Ada left Lima. Boris stayed. It rained. We met Hugo."


@pytest.fixture
def doubled(project, owner, teammate):
    """Tom answers all but the third sentence, and Olga the first, after a cut."""
    upload(project, json.dumps({"text": TEXT}), name="diary.jsonl")
    Sentence.objects.update(split="pool")
    first, second, _, last = stored(project)
    save_answer(last, teammate, [])
    for sentence in (first, second, last):
        save_answer(sentence, teammate, true_spans(sentence))
    person = project.labels.get(name="PER").pk
    save_answer(first, owner, [(1, 2, person)], reason=Reason.SECOND_OPINION, cuts=[(1, 2)])
    return project


def get(user, project, call):
    return Api(user)("GET", f"/projects/{project.pk}/{call}")


def test_each_persons_latest_answers_go_out_side_by_side(doubled, owner):
    lines = get(owner, doubled, "export?content=answers").getvalue().splitlines()
    assert [
        (
            row["forenoon_origin"]["annotator"],
            row["text"],
            [row["text"][span["start"] : span["end"]] for span in row["spans"]],
        )
        for row in map(json.loads, lines)
    ] == [
        ("olga", "😀 Ada left Lima.", ["Ad"]),
        ("tom", "😀 Ada left Lima.", ["Ada", "Lima"]),
        ("tom", "Boris stayed.", ["Boris"]),
        ("tom", "We met Hugo.", ["Hugo"]),
    ]
    summary = get(owner, doubled, "export/summary?content=answers").json()
    assert summary["people"] == {"tom": 3, "olga": 1}
    assert summary["labels"] == {"PER": 4, "LOC": 1}


@pytest.mark.parametrize("format", formats.WRITABLE)
def test_the_summary_tells_what_each_format_then_gives(doubled, owner, format):
    if format == "spacy":
        pytest.importorskip("spacy")
    summary = get(owner, doubled, f"export/summary?format={format}").json()
    response = get(owner, doubled, f"export?format={format}")
    content = response.getvalue()
    assert [summary[key] for key in ("documents", "sentences", "words", "entities")] == [
        2,
        3,
        13,
        4,
    ]
    assert summary["bytes"] == len(content)
    assert summary["file_name"] in response["Content-Disposition"]
    if format in formats.READABLE and formats.READABLE[format].annotated:
        read = formats.read(io.BytesIO(content), name=summary["file_name"])
        names = [d.text[span.start : span.end] for d in read for span in d.spans or ()]
        # A format of tokens has no text in which the halves of the cut word could touch.
        assert [name.replace(" ", "") for name in names] == ["Ada", "Lima", "Boris", "Hugo"]


@pytest.mark.parametrize("format", sorted(formats.WRITABLE.keys() - {"spacy"}))
def test_a_format_keeps_peoples_names_or_says_that_it_cannot(doubled, owner, format):
    query = f"?format={format}&content=answers"
    extra = set(get(owner, doubled, f"export/summary{query}").json()["warnings"])
    assert extra or b"olga" in get(owner, doubled, f"export{query}").getvalue()


def test_what_a_format_cannot_hold_is_shown_before_the_download(doubled, owner):
    add_label(doubled, "ORG")
    assert get(owner, doubled, "export/summary").json()["warnings"] == []
    warnings = get(owner, doubled, "export/summary?format=conll").json()["warnings"]
    assert any("label" in warning for warning in warnings)
    page = signed_in(owner).get(f"/projects/{doubled.pk}/export/summary/?format=conll")
    assert page.text.count("<li>") == len(warnings)


def test_a_writer_that_cannot_start_is_told_instead_of_a_download(doubled, owner, monkeypatch):
    def refuse(documents, troubles):
        yield ""
        raise InputError("It needs a package.")

    broken = replace(formats.WRITABLE["conll"], write=refuse)
    monkeypatch.setitem(formats.WRITABLE, "conll", broken)
    for call in ("export", "export/summary"):
        response = get(owner, doubled, f"{call}?format=conll")
        assert (response.status_code, response.json()) == (422, {"detail": "It needs a package."})
        page = signed_in(owner).get(f"/projects/{doubled.pk}/{call}/?format=conll", follow=True)
        assert "It needs a package." in page.text


@pytest.mark.parametrize(("content", "total"), [("accepted", 3), ("answers", 4)])
def test_a_large_export_is_counted_in_part_until_all_is_asked_for(
    doubled, owner, monkeypatch, content, total
):
    monkeypatch.setattr("annotator.transfer.downloads.QUICK_SENTENCES", 2)
    for query, complete, count in (("", False, total - 1), ("&whole=true", True, total)):
        summary = get(owner, doubled, f"export/summary?content={content}{query}").json()
        assert (summary["complete"], summary["sentences"]) == (complete, count)
        url = f"/projects/{doubled.pk}/export/summary/?content={content}{query}"
        assert ("Count all of it" not in signed_in(owner).get(url).text) == complete


def test_the_default_export_has_no_copy_of_a_test_sentence(project, owner):
    upload(project, "Ada B-PER\nleft O\n\nHugo B-PER\ncame O\n", "train")
    upload(project, "Hugo B-PER\ncame O\n", "test")
    assert get(owner, project, "export?format=lines").getvalue() == b"Ada left\n"
