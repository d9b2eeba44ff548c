"""Writing an upload's documents to the database, in batches that no one else can see yet."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import chain

import numpy as np
from django.utils import timezone

from annotator.jobs.running import Run
from annotator.pool.documents import batches
from annotator.pool.models import Annotation, Document, Import, Sentence, Split
from annotator.projects.creation import MOST_LABELS, checked_name
from annotator.projects.models import Label
from tagger import corpus
from tagger.errors import InputError

BATCH = 500  # sentences; SQLite's write lock is held for one batch at a time
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def fingerprint(words: Iterable[str]) -> int:
    digest = hashlib.blake2b("\n".join(words).encode(), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)


class Writer:
    def __init__(self, run: Run, source: Import) -> None:
        self.run, self.source = run, source
        self.labels = {label.name: label.pk for label in source.project.labels.all()}
        self._created = dict(source.project.labels.values_list("name", "created_at"))
        merged = Label.in_any_state.filter(project=source.project, state=Label.State.MERGED)
        self._merged = dict(merged.values_list("name", "merged_into"))
        self.new_labels: Counter[str] = Counter()  # spans of each label that the project lacks
        self.labelled = 0
        self._pending: dict[str, int] = {}
        self._rng = np.random.default_rng([source.project.seed, int(source.sha256[:8], 16)])
        source.document_count = source.sentence_count = source.word_count = 0

    @property
    def adds_labels(self) -> bool:
        return self.source.options.get("new_labels") != "ignore"

    def write(self, documents: Iterable[corpus.Document]) -> Iterator[None]:
        """Yields after each batch."""
        for batch in batches(chain.from_iterable(map(self._rows, documents)), BATCH):
            firsts = [row.document for row, _ in batch if row.position == 0]
            with self.run.publishing():
                Document.objects.bulk_create(firsts)
                Sentence.objects.bulk_create(row for row, _ in batch)
                Annotation.objects.bulk_create(given for _, given in batch if given)
            yield

    def _rows(self, document: corpus.Document) -> Iterator[tuple[Sentence, Annotation | None]]:
        source = self.source
        source.document_count += bool(document.sentences)
        if found := _UNSTORABLE.search(document.text):
            near = document.text[max(found.start() - 20, 0) : found.end()]
            cause = f"document {source.document_count} holds a character that is not text: {near!r}"
            raise InputError(cause, source.name)
        origin = document.meta.get("forenoon_origin")
        if isinstance(origin, dict) and origin.get("model_labelled") is True:
            source.model_labelled |= source.role != Import.Role.POOL
        stored = Document(source=source, text=document.text, meta=json.dumps(document.meta))
        draws = self._rng.integers(2**31, size=len(document.sentences)).tolist()
        for position, sentence in enumerate(document.sentences):
            source.sentence_count += 1
            source.word_count += len(sentence.words)
            shift = sentence.start
            row = Sentence(
                project_id=source.project_id,
                source_id=source.pk,
                document=stored,
                position=position,
                start=shift,
                text=document.text[shift : sentence.end],
                offsets=[(start - shift, end - shift) for start, end in sentence.offsets],
                columns=sentence.columns,
                length=len(sentence.words),
                fingerprint=fingerprint(sentence.words),
                split=Split.TEST if source.role == Import.Role.TEST else Split.POOL,
                draw=draws[position],
            )
            yield row, self._annotation(row, sentence)

    def _annotation(self, row: Sentence, sentence: corpus.Sentence) -> Annotation | None:
        self.labelled += sentence.spans is not None
        if sentence.spans is None or self.source.role == Import.Role.POOL:
            return None
        spans = [[span.start, span.end, self._label_id(span.label)] for span in sentence.spans]
        # It is dated before each label that it says nothing about, also one that is yet to come.
        dates = [self._created.get(name) or timezone.now() for name in sentence.unknown]
        return Annotation(
            sentence=row,
            project_id=row.project_id,
            spans=sorted(span for span in spans if span[2]),
            answered_at=min(dates) - timedelta(microseconds=1) if dates else None,
        )

    def _label_id(self, name: str) -> int:
        """0 for a label that is ignored."""
        name = name.strip()
        if known := self.labels.get(name) or self._merged.get(name):
            return known
        self.new_labels[name] += 1
        if self.adds_labels and name not in self._pending:
            try:
                checked_name(name, "A label's name")
                if len(self.labels) + len(self.new_labels) > MOST_LABELS:
                    raise InputError(f"with {name!r} the project would pass {MOST_LABELS} labels")
            except InputError as error:
                raise InputError(error.cause, self.source.name) from None
            label, _ = Label.in_any_state.get_or_create(
                project_id=self.source.project_id,
                name=name,
                defaults={"state": Label.State.PENDING},
            )
            self._pending[name] = label.pk
        return self._pending.get(name, 0)
