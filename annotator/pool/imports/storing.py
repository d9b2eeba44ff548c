"""Writing an upload's documents to the database, in batches that no one else can see yet."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import chain

import numpy as np
from django.utils import timezone

from annotator.jobs.running import Run
from annotator.pool.documents import batches
from annotator.pool.imports.mapping import LabelMap
from annotator.pool.imports.marks import is_model_labelled, marked_as_test
from annotator.pool.models import Annotation, Document, Import, Sentence, Split, Suggestion
from tagger import corpus
from tagger.errors import InputError

BATCH = 500  # sentences; SQLite's write lock is held for one batch at a time
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")

TRUSTED = (Import.Role.TRAIN, Import.Role.TEST)  # the roles whose labels become annotations
Given = Annotation | Suggestion | None


def fingerprint(words: Iterable[str]) -> int:
    digest = hashlib.blake2b("\n".join(words).encode(), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)


class Writer:
    def __init__(self, run: Run, source: Import) -> None:
        self.run, self.source = run, source
        self.labels = LabelMap(source)
        self.labelled = self.suggested = self.marked_as_test = 0  # sentences, as the file has them
        self._rng = np.random.default_rng([source.project.seed, int(source.sha256[:8], 16)])
        source.document_count = source.sentence_count = source.word_count = 0

    def write(self, documents: Iterable[corpus.Document]) -> Iterator[None]:
        """Yields after each batch."""
        for batch in batches(chain.from_iterable(map(self._rows, documents)), BATCH):
            firsts = [row.document for row, _ in batch if row.position == 0]
            with self.run.publishing():
                Document.objects.bulk_create(firsts)
                Sentence.objects.bulk_create(row for row, _ in batch)
                given = [each for _, each in batch if each]
                Annotation.objects.bulk_create(g for g in given if isinstance(g, Annotation))
                Suggestion.objects.bulk_create(g for g in given if isinstance(g, Suggestion))
            yield

    def _rows(self, document: corpus.Document) -> Iterator[tuple[Sentence, Given]]:
        source = self.source
        source.document_count += bool(document.sentences)
        if found := _UNSTORABLE.search(document.text):
            near = document.text[max(found.start() - 20, 0) : found.end()]
            cause = f"document {source.document_count} holds a character that is not text: {near!r}"
            raise InputError(cause, source.name)
        source.model_labelled |= source.role in TRUSTED and is_model_labelled(document)
        self.marked_as_test += marked_as_test(document)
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
            yield row, self._given(row, sentence)

    def _given(self, row: Sentence, sentence: corpus.Sentence) -> Given:
        role, spans = self.source.role, sentence.spans
        if spans is not None:
            self.labelled += 1
        elif sentence.suggestions:
            self.suggested += 1
        else:
            return None
        if role == Import.Role.POOL or (spans is None and role == Import.Role.TEST):
            return None
        if spans is None or role == Import.Role.SUGGESTIONS:
            proposed = sentence.suggestions if spans is None else spans
            return Suggestion(sentence=row, spans=self._stored(proposed))
        # It is dated before each label that it says nothing about, also one that is yet to come.
        known, unknown = self.labels.known, filter(None, map(self.labels.target, sentence.unknown))
        dates = [known[name].created_at if name in known else timezone.now() for name in unknown]
        return Annotation(
            sentence=row,
            project_id=row.project_id,
            spans=self._stored(spans),
            answered_at=min(dates) - timedelta(microseconds=1) if dates else None,
        )

    def _stored(self, spans: Iterable[corpus.TokenSpan]) -> list[list[int]]:
        id_of = self.labels.id_of
        return sorted([start, end, pk] for start, end, name in spans if (pk := id_of(name)))
