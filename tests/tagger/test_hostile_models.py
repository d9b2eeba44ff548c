"""A model file from anybody is refused with a reason, or tags in bounded memory."""

import copy
import gzip
import io
import json
import os
import random
import struct
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

import tagger
from tagger.archive import read_archive, write_archive
from tagger.explaining import rate
from tagger.features.hashing import build_index, crowded
from tagger.features.tables import PhraseTable
from tagger.text.segment import segment

STORED = Path(__file__).parent / "stored"
TEXT = "Ada Moreno flew to Oslo on the train. Then Ada slept.\n\nThe sheep said so"
ODD = [None, True, -1, 0, 3, 10**9, 10**400, 1e-300, 3e38, float("nan"), "", "bio", "PER", [], {}]
ODD += [["A", "A"], [[]], {"a": None}, "miller-1", "rich-1", "ciaramita-bg-1", "memm-forest"]
ROUNDS = int(os.environ.get("FORENOON_FUZZ_ROUNDS", 150))


def parts(name="rich-1"):
    return read_archive(STORED / f"{name}.model")


def packed(header, arrays):
    file = io.BytesIO()
    write_archive(file, header, arrays)
    return file.getvalue()


def blank(labels):
    header, arrays = parts()
    tags = 4 * labels + 1
    arrays["rows"] = np.ones((len(arrays["keys"]), tags), np.float32)
    arrays["transitions"] = np.zeros((tags + 1, tags + 1), np.float32)
    return header | {"labels": [f"L{n}" for n in range(labels)]}, arrays


def chained(header, arrays, length):
    chain = header
    for _ in range(length - 1):
        chain = header | {"start": {"model": chain, "mapping": {}, "shared": list(arrays)}}
    return packed(chain, arrays)


def with_header(**changed):
    header, arrays = parts()
    return packed(header | changed, arrays)


def with_entry(name, content):
    file = io.BytesIO(with_header())
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("spare.npy", content)
    return file.getvalue().replace(b"spare.npy", name)


def array_head(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<f4", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


def repeated_entry():
    header, arrays = parts()
    return packed(header, arrays | {"sowr": arrays["rows"]}).replace(b"sowr.npy", b"rows.npy")


def overlapping_entries():
    content = bytearray(with_header())
    sizes = content.index(b"PK\1\2") + 20
    content[sizes : sizes + 8] = struct.pack("<2I", *[len(content) // 2] * 2)
    return content


def colliding_keys():
    header, arrays = parts()
    keys = np.arange(100_000, dtype=np.uint64) * np.uint64(pow(0x9E3779B97F4A7C15, -1, 2**64))
    return packed(header, arrays | {"keys": keys})


def tables(kind, count):
    return with_header(lexicon=parts()[0]["lexicon"] | {kind: list(map(str, range(count)))})


HOSTILE = {
    "100,000 labels": lambda: with_header(labels=list(map(str, range(100_000)))),
    "too long": lambda: with_header(labels=["A" * 10**6, "B"]),
    "repeated": lambda: with_header(labels=["A", "A"]),
    "header is over": lambda: with_header(padding="[]" * 2**21),
    "not a plain array": lambda: with_entry(b"large.npy", array_head((2**40, 2**20))),
    "repeats an entry": repeated_entry,
    "overlap": overlapping_entries,
    "over 10,000 entries": lambda: with_entry(b"spare.npy", b"PK\1\2" * 10_001),
    "unpacks to over 32 MB": lambda: gzip.compress(bytes(2**20)) * 500,
    "over 16 models": lambda: chained(*parts(), 200),
    "repeat too much": lambda: chained(*blank(200), 16),
    "over 100": lambda: with_header(committee={"kind": "memm-product", "header": {"members": 999}}),
    "does not hold hashes": colliding_keys,
    "5,000 clusters tables": lambda: tables("clusters", 5000),
    "3 phrases tables": lambda: tables("phrases", 3),
    "too large": lambda: with_header(consistency=1e38),
}


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("reason", HOSTILE)
def test_a_file_made_to_exhaust_the_server_is_refused_cheaply(reason):
    file = io.BytesIO(HOSTILE[reason]())
    tagger.load(STORED / "rich-1.model")  # compiles

    def refuse():
        with pytest.raises(tagger.InputError, match=f"damaged.*{reason}"):
            tagger.load(file)

    assert peak_megabytes(refuse) < 150


def test_the_starts_of_a_model_share_its_tables():
    model = tagger.load(io.BytesIO(chained(*parts(), 16)))
    assert model.generation == 16
    assert model.lexicon.casing["pool"] is model.start.tagger.start.tagger.lexicon.casing["pool"]


def test_a_model_with_many_labels_takes_fewer_words_at_a_time(monkeypatch):
    monkeypatch.setattr("tagger.model.GROUP_WORDS", 4000)
    documents = [segment(f"Ada{n} flew to Oslo{n} today", "en") for n in range(800)]
    few, many = (tagger.load(io.BytesIO(packed(*blank(labels)))) for labels in (2, 200))
    assert len(list(few.grouped(documents))) == 1
    assert len(list(many.grouped(documents))) == 5
    assert len(many.predict(documents)) == 800


@pytest.mark.parametrize(
    "phrases", [[["ha"] * n for n in range(1, 300)], [["ha"]] * 50_000], ids=["long", "many"]
)
def test_phrases_that_match_without_end_are_refused(phrases):
    header, arrays = parts()
    table = PhraseTable.build(phrases, np.arange(1, len(phrases) + 1, dtype=np.uint64))
    model = tagger.load(io.BytesIO(packed(header, arrays | table.to_arrays("phrases/lists"))))
    model.tag(TEXT)
    with pytest.raises(tagger.InputError, match="match each word over 32 times"):
        model.tag("ha " * 2000)


def test_crowding_is_the_longest_run_in_the_real_index():
    for seed in range(30):
        keys = np.random.default_rng(seed).integers(0, 2**64, 340, np.uint64)
        cells = "".join(" x"[int(cell >= 0)] for cell in build_index(keys))
        longest = max(map(len, (cells * 2).split()))
        assert crowded(keys, longest - 1)
        assert not crowded(keys, longest)


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def spoilt(header, arrays, rng):
    header, arrays = copy.deepcopy(header), dict(arrays)
    name, how = rng.choice(list(arrays)), rng.randrange(6)
    array = arrays[name] = arrays[name].copy()
    if how < 2:
        holder, key = rng.choice(list(places(header)))
        holder[key] = rng.choice(ODD)
    elif how < 4 and array.size:
        raw = array.reshape(-1).view(np.uint8)
        for _ in range(rng.choice([1, 3, 50])):
            raw[rng.randrange(len(raw))] = rng.choice([0, 1, 64, 127, 128, 255])
    elif how == 4:
        other = arrays[rng.choice(list(arrays))]
        arrays[name] = rng.choice([array[:0], array[1:], array[::-1], array.T, array[None], other])
    content = bytearray(packed(header, arrays))
    if how == 5:  # near the start of an entry, or in the list of entries
        marks = [n for n in range(len(content)) if content.startswith(b"PK", n)]
        content[min(rng.choice(marks) + rng.randrange(150), len(content) - 1)] = rng.randrange(256)
    return content


@pytest.mark.parametrize("path", sorted(STORED.glob("*.model")), ids=lambda path: path.stem)
def test_a_spoilt_model_is_refused_or_tags(path):
    """FORENOON_FUZZ_ROUNDS makes it longer, and NUMBA_BOUNDSCHECK=1 stricter."""
    rng, original, refused = random.Random(0), read_archive(path), 0
    for _ in range(ROUNDS):
        try:
            model = tagger.load(io.BytesIO(spoilt(*original, rng)))
            entities = model.tag(TEXT)
            (rated,) = rate(model, [segment(TEXT, model.language)])
        except tagger.InputError:
            refused += 1
        else:
            assert all(
                e.label in model.labels and e.text == TEXT[e.start : e.end] for e in entities
            )
            json.dumps(rated[1], allow_nan=False)
    assert 0.1 < refused / ROUNDS < 0.9
