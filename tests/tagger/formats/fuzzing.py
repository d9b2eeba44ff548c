"""Seeded damage to a sample file. A reader may refuse the result, but nothing worse."""

import io
import random
import time
import zipfile

from tagger import formats
from tagger.corpus import check_spans
from tagger.errors import InputError

PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t \"',;:|<>[]{}\\&#-_0\x00\xff"),
    *(b"\r\n", b"\n\n", b"-1", b"9" * 12, b"9" * 5000, b"1e999", b"null", b"true", b"[]", b"{}"),
    *(b"[" * 2000, b"<a>" * 2000, b"\\ud800", b"&#0;", "😀".encode(), "\u2028²".encode()),
]
SLOWEST = 5  # seconds of processor time for one small file


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(data) + 1)
        end = at + rng.choice([0, 1, 1, 2, 8, 40])
        kind = rng.randrange(6)
        if kind == 0:
            del data[at : end if rng.random() < 0.8 else None]
        elif kind == 1:
            data[at:at] = data[at:end] * rng.choice([1, 2, 50])
        elif kind == 2:
            data[at : at + 1] = rng.randbytes(1)
        elif kind == 3 and (digits := [i for i, byte in enumerate(data) if 48 <= byte <= 57]):
            data[rng.choice(digits)] = rng.randrange(48, 58)
        else:
            data[at:end] = rng.choice(PIECES)
    return bytes(data)


def with_mutated_member(sample, rng):
    """Damage to the packed bytes would rarely get past the checksum."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(sample)) as old, zipfile.ZipFile(packed, "w") as new:
        chosen = rng.choice(old.namelist())
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng) if name == chosen else old.read(name))
    return packed.getvalue()


def check_sound(document):
    for sentence in document.sentences:
        assert sentence.words == [document.text[a:b] for a, b in sentence.offsets] != []
        check_spans(sentence.spans or [], len(sentence.words))
        check_spans(sentence.suggestions, len(sentence.words))
    assert b"\0" not in document.text.encode()


def fuzz(sample, name, rounds, **options):
    """`options` go to `formats.read`. Every other round skips bad rows."""
    assert list(formats.read(io.BytesIO(sample), name=name, warn=len, **options))
    for seed in range(rounds):
        rng = random.Random(seed)
        is_zip = sample.startswith(b"PK") and seed % 3
        data = with_mutated_member(sample, rng) if is_zip else mutated(sample, rng)
        started = time.process_time()
        try:
            skip = len if seed % 2 else None
            found = list(formats.read(io.BytesIO(data), name=name, warn=len, skip=skip, **options))
            for document in found:
                check_sound(document)
            assert sum(len(document.text) for document in found) < 100_000 + 100 * len(data)
        except InputError:
            pass
        except Exception as error:
            error.add_note(f"seed {seed}: {data[:2000]!r}")
            raise
        assert time.process_time() - started < SLOWEST, f"seed {seed}"
