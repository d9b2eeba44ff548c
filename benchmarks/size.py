"""Peak memory on one long document and on a large project's archive, beside the last release."""

import filecmp
import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from itertools import count, cycle, islice
from pathlib import Path

from benchmarks.load.measuring import english_lines
from benchmarks.memory import cost_of
from benchmarks.release import VERSION, released_code
from benchmarks.report import table
from benchmarks.server import USERNAME
from benchmarks.setting import ENGLISH, FORENOON
from benchmarks.transfers import written
from tagger import formats
from tagger.corpus import Document, sentences_of

CHARACTERS = 9_900_000
LABELS = (4, 100)
SENTENCES = (10_000, 100_000)

# For the release's own shell. Its tests' helper does the jobs, so no server is needed.
_BUILD = """
from pathlib import Path
from annotator.projects.creation import create_project
from tests.annotator.helpers import upload
project = create_project(User.objects.get(), "Large", "en", [])
upload(project, Path({!r}).read_bytes(), "test")
upload(project, Path({!r}).read_bytes(), "train")
"""

Environment = Mapping[str, str]


def run(data: Path) -> str:
    with released_code() as released, tempfile.TemporaryDirectory() as folder:
        rows = [*tagging(data, Path(folder), released), *archiving(data, Path(folder), released)]
    return table(["Peak memory, and processor time", VERSION, "This version"], rows)


def tagging(data: Path, folder: Path, released: Environment) -> Iterator[list[str]]:
    text = " ".join(map(str.strip, islice(english_lines(data), CHARACTERS // 50)))
    (long := folder / "long.jsonl").write_text(json.dumps({"text": text[:CHARACTERS]}))
    (warm := folder / "warm.jsonl").write_text(json.dumps({"text": text[: CHARACTERS // 8]}))
    for labels in LABELS:
        model, training = folder / f"{labels}.model", _training_file(data, folder, labels)
        _cost(released, "train", training, "-o", model)
        outputs, costs = (folder / "theirs.jsonl", folder / "ours.jsonl"), []
        for code, output in zip((released, {}), outputs, strict=True):
            if labels == LABELS[0]:
                _cost(code, "tag", model, warm, "-o", output)  # compiles the kernels
            costs.append(_cost(code, "tag", model, long, "-o", output))
        if not filecmp.cmp(*outputs, shallow=False):
            raise RuntimeError("the two versions tag the document differently")
        yield [f"`tag` one document of 10 MB, {labels} labels", *costs]


def archiving(data: Path, folder: Path, released: Environment) -> Iterator[list[str]]:
    for sentences in SENTENCES:
        archive, costs = _archive(data, folder, sentences, released), []
        for code in (released, {}):
            own = _installation(code, folder)
            read = _cost(own, "manage", "import_project", archive, "--lead", USERNAME)
            costs.append((read, _cost(own, "manage", "export_project", 1, os.devnull)))
        for verb, each in zip(("Read", "Write"), zip(*costs, strict=True), strict=True):
            yield [f"{verb} the archive of {sentences:,} test sentences", *each]


def _cost(code: Environment, *arguments: object) -> str:
    most, seconds = cost_of([FORENOON, *arguments], {**os.environ, **code})
    cost = f"{most / 2**20:,.0f} MB, {seconds:.0f} s"
    print(*arguments[:2], cost, file=sys.stderr)
    return cost


def _labelled(data: Path) -> Iterator[Document]:
    return formats.read(ENGLISH.paths(data)[0])


def _training_file(data: Path, folder: Path, labels: int) -> Path:
    """The corpus's first documents, whose entities get that many labels in turn."""
    documents, numbers = list(islice(_labelled(data), 40)), count()
    for sentence in sentences_of(documents):
        spans = sentence.spans or ()
        sentence.spans = [span._replace(label=f"L{next(numbers) % labels}") for span in spans]
    return written(documents, folder / f"{labels}.jsonl")


def _archive(data: Path, folder: Path, sentences: int, released: Environment) -> Path:
    """Of a project that is nearly all test set, since every sentence then has predictions too."""
    documents, test, held = list(_labelled(data)), [], 0
    for document in cycle(documents[10:]):
        test.append(document)
        if (held := held + len(document.sentences)) >= sentences:
            break
    files = written(test, folder / "test.conll"), written(documents[:10], folder / "train.conll")
    own = _installation(released, folder)
    _cost(own, "manage", "shell", "-c", _BUILD.format(*map(str, files)))
    _cost(own, "manage", "export_project", 1, folder / "archive.zip")
    return folder / "archive.zip"


def _installation(code: Environment, folder: Path) -> Environment:
    """Its settings. It is empty, but for one account."""
    own = {**code, "FORENOON_DATA": tempfile.mkdtemp(dir=folder), "DATABASE_URL": ""}
    _cost(own, "manage", "createsuperuser", "--noinput", "--username", USERNAME, "--email", "")
    return own
