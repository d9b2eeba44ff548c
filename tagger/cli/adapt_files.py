"""Reading the files of `forenoon adapt` into a task, and saying what looks wrong with them."""

import gzip
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from tagger.adapt.overlap import labelled_texts, share_within, without
from tagger.adapt.task import Task, has_names
from tagger.cli import arguments
from tagger.cli.starting import propose_mapping, unbiased
from tagger.cli.terminal import warn
from tagger.corpus import Document, Sentence, labels_of, sentences_of
from tagger.errors import InputError
from tagger.formats.common.labels import relabelled
from tagger.formats.common.spans.tags import UNTYPED
from tagger.lexicon.gazetteers import read_word_lists
from tagger.loading import load
from tagger.model import Start, Tagger
from tagger.options import ModelOptions, check_label_count
from tagger.progress import Progress

# Any two texts of one kind share some sentences. More than this share of the words is a mistake.
CHANCE_OVERLAP = 0.25


def model_in(path: str) -> Tagger | None:
    """A model is a zip whose first entry is its header. Corpora come in zips too."""
    first_entry = b""
    if path != "-" and Path(path).is_file():
        with open(path, "rb") as file, suppress(gzip.BadGzipFile, EOFError, zlib.error):
            is_packed = file.peek().startswith(b"\x1f\x8b")
            head = (gzip.GzipFile(fileobj=file) if is_packed else file).read(41)
            first_entry = head[30:] if head.startswith(b"PK") else b""
    return unbiased(load(path), path) if first_entry == b"header.json" else None


def read_triggers(paths: Iterable[str]) -> dict[str, list[str]] | None:
    triggers: dict[str, list[str]] = {}
    for path in paths:
        for words in read_word_lists(Path(path)):
            triggers.setdefault(words.name, []).extend(map(" ".join, words.entries))
    return triggers or None


@dataclass(frozen=True)
class Files:
    source: str
    target: Sequence[str]
    target_labelled: Sequence[str]
    dev: str
    test: str
    mapping: Mapping[str, str]
    untyped: bool
    encoding: str | None

    def read(
        self, model: Tagger | None, options: ModelOptions, progress: Progress
    ) -> tuple[Task, list[Document]]:
        """The task, and apart from it the test documents."""
        dev, test = self._labelled(self.dev, options), self._labelled(self.test, options)
        source = [] if model else self._labelled(self.source, options, self.mapping)
        labelled = [d for path in self.target_labelled for d in self._labelled(path, options)]
        held_out = labelled_texts([*dev, *test])
        task = Task(
            source=source,
            source_model=self._start(model) if model else None,
            target=self._target(held_out, options, progress),
            target_labelled=_apart(labelled, held_out),
            dev=dev,
            options=options,
        )
        _check_labels(task, test)
        _check_overlap("development", dev, "source", source)
        _check_overlap("test", test, "source", source)
        _check_overlap("test", test, "development data", dev)
        return task, test

    def proposal(self, task: Task, unadapted: Tagger) -> dict[str, dict[str, Any]]:
        """For the source's labels that the user has not mapped. The test data has no say."""
        if self.untyped:
            return {}
        ours = [*task.dev, *task.target_labelled]
        if task.source_model:
            return propose_mapping(task.source_model.tagger, ours, self.mapping)
        # This model has learnt the mapped labels, and has tags for the target's too.
        unmapped = set(task.source_labels) - set(self.mapping.values())
        return propose_mapping(unadapted, ours, set(unadapted.labels) - unmapped)

    def _read(self, paths: Iterable[str], options: ModelOptions) -> Iterator[Document]:
        return arguments.read_documents(paths, options.language, self.encoding)

    def _labelled(
        self, path: str, options: ModelOptions, mapping: Mapping[str, str] | None = None
    ) -> list[Document]:
        documents = list(relabelled(self._read([path], options), mapping or {}, warn))
        if not has_names(documents):
            cause = "there are no labelled entities in it"
            if path == self.dev:
                cause += ", so nothing can be measured yet; label a short random sample"
            raise InputError(cause, "standard input" if path == "-" else path)
        if self.untyped:
            return list(relabelled(documents, dict.fromkeys(labels_of(documents), UNTYPED)))
        return documents

    def _start(self, model: Tagger) -> Start:
        for label in sorted(self.mapping.keys() - set(model.labels)):
            warn(f"the label {label} is mapped, but the model has only {', '.join(model.labels)}")
        mapped = {label: self.mapping.get(label, label) or None for label in model.labels}
        if not any(mapped.values()):
            raise InputError("--map leaves the model no label", self.source)
        return Start(model, {a: UNTYPED if b and self.untyped else b for a, b in mapped.items()})

    def _target(
        self, held_out: set[str], options: ModelOptions, progress: Progress
    ) -> list[Document]:
        whole, words = [], 0
        for document in self._read(self.target, options):
            whole.append(_bare(document))
            words += sum(len(sentence.words) for sentence in document.sentences)
            progress(f"Read {words:,} words of target text", 0)
        rest = list(without(whole, held_out))
        dropped = words - sum(len(sentence.words) for sentence in sentences_of(rest))
        if words and not rest:
            warn(
                "all the target text also stands in the development or test data. It is used, "
                "without labels, so the scores are for text that the models have read"
            )
            return whole
        if dropped > words / 100:
            warn(f"{dropped:,} words of target text are development or test data; left out")
        return rest


def _bare(document: Document) -> Document:
    """Only what features read, and each word once in memory: millions of words then fit."""
    sentences = [
        Sentence([*map(sys.intern, s.words)], [], columns=s.columns) for s in document.sentences
    ]
    return replace(document, text="", sentences=sentences, meta={})


def _apart(labelled: list[Document], held_out: set[str]) -> list[Document]:
    if (share := share_within(labelled, held_out)) > 0.01:
        warn(f"{share:.0%} of the labelled target text is development or test data; left out")
    return list(without(labelled, held_out))


def _check_overlap(name: str, scored: list[Document], other: str, seen: list[Document]) -> None:
    if (share := share_within(scored, labelled_texts(seen))) > CHANCE_OVERLAP:
        warn(f"{share:.0%} of the {name} data is also in the {other}, which flatters its scores")


def _check_labels(task: Task, test: list[Document]) -> None:
    check_label_count(task.labels)
    wanted = labels_of([*task.dev, *task.target_labelled, *test])
    missing = [label for label in wanted if label not in task.source_labels]
    spare = [label for label in task.source_labels if label not in wanted]
    if not missing and not spare:
        return
    sides = [("source", spare), ("target", missing)]
    differ = "; ".join(f"only the {side} has {', '.join(own)}" for side, own in sides if own)
    folded = {label.casefold(): label for label in missing}
    hints = []
    for label in spare:
        alike = [name for name in folded if name[:3] == label.casefold()[:3]]
        alike = alike or get_close_matches(label.casefold(), folded)
        if alike or not missing:
            hints.append(f"--map {label}={folded[alike[0]] if alike else ''}")
    advice = f"Try {' '.join(hints) or '--map OLD=NEW'}, or --untyped"
    warn(f"the labels differ: {differ}. {advice}")
