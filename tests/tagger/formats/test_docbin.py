import io
import random
import sys
import zlib

import pytest

from tagger import formats
from tagger.errors import InputError
from tagger.formats import docbin
from tests.tagger.formats.fuzzing import check_sound, mutated
from tests.tagger.formats.json_files import read_rows, suggested
from tests.tagger.formats.reading import entities

TEXT = "😀 Mira  Quell ran.\r\nNobody knows."


@pytest.fixture(scope="module")
def spacy():
    import spacy

    return spacy


def exported():
    sentences = [{"start": 0, "end": 18}, {"start": 20, "end": 33, "labelled": False}]
    given = read_rows({"text": TEXT, "spans": [[2, 13, "PER"]], "sentences": sentences, "id": 1})
    return b"".join(formats.serialise(given, "spacy"))


def read(data, **options):
    return list(formats.read(io.BytesIO(data), name="in", warn=len, **options))


def test_spacy_trains_from_the_export(spacy, tmp_path):
    (tmp_path / "train.spacy").write_bytes(exported())
    [example] = spacy.training.Corpus(tmp_path / "train.spacy")(spacy.blank("en"))
    doc = example.reference
    assert doc.text == TEXT
    assert [(entity.text, entity.label_) for entity in doc.ents] == [("Mira  Quell", "PER")]
    assert [sentence[0].text for sentence in doc.sents] == ["😀", "Nobody"]
    assert example.get_aligned_ner()[-5:] == ["O", "O", None, None, None]


def test_spacys_unknown_is_not_outside(spacy):
    nlp = spacy.blank("en")
    untouched, empty, whole, part = (nlp("Mira ran. Bo sat.") for _ in range(4))
    empty.ents = []
    whole.ents = [whole.char_span(0, 4, "PERSON")]
    part.set_ents([part.char_span(10, 12, "PER")], default="missing")
    found = read(spacy.tokens.DocBin(docs=[untouched, empty, whole, part]).to_bytes())
    assert [document.spans for document in found] == [None, [], [(0, 4, "PERSON")], None]
    assert [len(document.sentences) for document in found] == [2] * 4
    assert suggested(found) == [("Bo", "PER")]


def test_without_spacy_the_message_gives_the_command(monkeypatch):
    data = exported()
    assert entities(read(data)) == [("Mira  Quell", "PER")]
    monkeypatch.setitem(sys.modules, "spacy.tokens", None)
    for attempt in (lambda: read(data), exported):
        with pytest.raises(InputError, match='-m pip install "spacy>=') as raised:
            attempt()
        assert sys.executable in str(raised.value)


def test_links_to_a_knowledge_base_are_remarked_on(spacy):
    doc = spacy.blank("en")("Mira ran.")
    doc.ents = [spacy.tokens.Span(doc, 0, 1, "PER", kb_id="Q1")]
    warnings = []
    data = io.BytesIO(spacy.tokens.DocBin(docs=[doc]).to_bytes())
    assert entities(formats.read(data, name="in", warn=warnings.append)) == [("Mira", "PER")]
    assert warnings == ["in: a span's 'kb_id' or 'id' was left out"]


def test_a_bomb_is_refused_before_spacy_sees_it(monkeypatch):
    monkeypatch.setattr(docbin, "_docs", pytest.fail)
    packer = zlib.compressobj()
    pieces = [packer.compress(piece) for piece in [b"\x89\xa5attrs", *[bytes(1 << 20)] * 100]]
    with pytest.raises(InputError, match="limit"):
        read(b"".join(pieces) + packer.flush())


def test_damage_inside_the_packing_is_refused_or_sound():
    unpacked, refused = zlib.decompress(exported()), 0
    for seed in range(300):
        try:
            found = read(zlib.compress(mutated(unpacked, random.Random(seed))), format="spacy")
        except InputError:
            refused += 1
        else:
            for document in found:
                check_sound(document)
    assert 0 < refused < 300
