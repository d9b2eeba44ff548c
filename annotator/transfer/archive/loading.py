"""Writing an archive's rows into a project that nobody can see yet, in short transactions."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from django.db import DataError, IntegrityError
from django.db.models import FileField, ForeignKey, JSONField, Q

from annotator.database.bulk import BULK_LOAD, insert_for_ids, update_statistics
from annotator.database.pacing import Pace
from annotator.evaluation.digests import current_digests
from annotator.evaluation.models import Measurement
from annotator.jobs.running import Run
from annotator.labelling.review.disputes import infer_settlements
from annotator.pool.models import Document, Sentence
from annotator.projects.creation import MOST_LABELS
from annotator.projects.models import Label, Project
from annotator.training.versions import next_number
from annotator.transfer.archive.checks import Checks, Values
from annotator.transfer.archive.files import Files, check_file
from annotator.transfer.archive.reading import Archive, cause_of
from annotator.transfer.archive.rows import CURRENT
from annotator.transfer.archive.tables import CONTENTS, LABELS, MB, PROJECT, Table
from tagger.errors import InputError

BATCH, BATCH_BYTES = 500, 2 * MB
CACHE_KB = 4000  # SQLite fills whatever it is given, and this holds a batch
_UNTIL_READ = {"clusterings": {"word_count": 0, "class_count": 0}}  # from their files

Line = tuple[int, int | None, Values]  # its number, its id in the archive, and its row


def _insertion(table: Table, rows: list[Values]) -> Callable[[], Sequence[int]]:
    """What stores the rows and returns their ids. The work that needs no lock is done now."""
    model = table.model
    if model not in (Document, Sentence):
        instances = [model(**values) for values in rows]
        return lambda: [row.pk for row in model._base_manager.bulk_create(instances)]
    in_json = table.columns_of(JSONField)
    encode = json.JSONEncoder(separators=(",", ":")).encode
    plain = [[encode(x) if name in in_json else x for name, x in row.items()] for row in rows]
    return partial(insert_for_ids, model, list(rows[0]), plain)


class Loader:
    def __init__(self, run: Run, archive: Archive, folder: str) -> None:
        self.run, self.archive = run, archive
        self._checks, self._files = Checks(archive), Files(archive, folder)
        self._merges: list[tuple[int, int, int]] = []  # line, and both labels' ids in the archive
        self._read = 0
        self._records_verdicts = True  # until an answer of version 1 is read

    def project(self) -> Project:
        """Not saved."""
        for _, _, values in list(self._checked(PROJECT)):
            return Project(**values)
        raise self.archive.error("it has no line", PROJECT.member)

    def fill(self, project: Project) -> None:
        """Call once the ids of the people are known."""
        with Pace(CACHE_KB) as pace:
            for table in CONTENTS:
                self._load(table, project, pace)
        if self.archive.counts["sentences"] >= BULK_LOAD:
            update_statistics(table.model for table in CONTENTS)
        self._merge_labels(project)
        # Right after an undo, the latest version that is left may be one without a file.
        in_use = Q(pinned=True) | Q(number=next_number(project) - 1)
        if version := project.versions.filter(in_use, file="").first():
            raise self.archive.error(f"{version} is in use, and has no file", "versions.jsonl")
        digests = current_digests(project)
        measured = Measurement.objects.filter(version__project=project)
        with self.run.publishing():
            for column, digest in digests.items():
                measured.filter(**{column: CURRENT}).update(**{column: digest})
            if not self._records_verdicts:
                infer_settlements(project.pk)

    def _checked(self, table: Table) -> Iterator[tuple[int, int, Values]]:
        check = getattr(self._checks, table.name, None)
        for line, size, row in self.archive.rows(table):
            values = dict(row.__dict__)
            if table.name == "answers" and "settles" not in row.model_fields_set:
                self._records_verdicts = False
            if check:
                with self._blaming(table, line):
                    check(values)
            yield line, size, values

    def _load(self, table: Table, project: Project, pace: Pace) -> None:
        fields = table.model._meta.concrete_fields
        keys = {field.name: field.attname for field in fields if isinstance(field, ForeignKey)}
        shared = {**table.fixed, **_UNTIL_READ.get(table.name, {})}
        if "project" in keys:
            shared["project_id"] = project.pk
        files, waiting = table.columns_of(FileField), 0
        batch: list[Line] = []
        for line, size, values in self._checked(table):
            theirs = values.pop("id", None)
            if table is LABELS and (target := values.pop("merged_into")):
                self._merges.append((line, theirs, target))
            for column in files:
                member, values[column] = values[column], ""
                if member:
                    with self._blaming(table, line):
                        values[column] = self._files.store(table, member)
                    self._read += self.archive.size_of(member)
            row = shared | {keys.get(name, name): x for name, x in values.items()}
            batch.append((line, theirs, row))
            self._read, waiting = self._read + size, waiting + size
            if files or len(batch) >= BATCH or waiting >= BATCH_BYTES:
                self._store(table, batch, pace)
                batch, waiting = [], 0
        if batch:
            self._store(table, batch, pace)

    def _store(self, table: Table, batch: list[Line], pace: Pace) -> None:
        insert = _insertion(table, [values for _, _, values in batch])
        try:
            with pace.turn(), self.run.publishing():
                stored = insert()
        except (IntegrityError, DataError) as error:
            first, last = batch[0][0], batch[-1][0]
            lines = f"line {first}" if first == last else f"one of lines {first} to {last}"
            cause = f"{lines} repeats another, or cannot be stored ({str(error).splitlines()[0]})"
            raise self.archive.error(cause, table.member) from None
        ids = self.archive.ids[table.name]
        for (line, theirs, _), ours in zip(batch, stored, strict=True):
            if theirs:
                ids.theirs.append(theirs)
                ids.ours.append(ours)
            if hasattr(table.model, "file"):
                with self._blaming(table, line):
                    check_file(table.model._base_manager.get(pk=ours))
        stage = f"Reading {table.name.replace('_', ' ')}"
        self.run.progress(stage, self._read / self.archive.unpacked)

    def _merge_labels(self, project: Project) -> None:
        if project.labels.count() > MOST_LABELS:
            raise self.archive.error(f"at most {MOST_LABELS} labels can be active", LABELS.member)
        ids, merged = self.archive.ids["labels"], {theirs for _, theirs, _ in self._merges}
        for line, theirs, target in self._merges:
            if target in merged or ids.find(target) is None:
                cause = f"merged_into: {target} is no label, or is merged itself"
                raise self.archive.error(cause, LABELS.member, line)
            label = Label.in_any_state.filter(pk=ids.find(theirs) or 0)
            label.update(merged_into=ids.find(target))

    @contextmanager
    def _blaming(self, table: Table, line: int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            if isinstance(error, InputError) and error.source:
                raise
            raise self.archive.error(cause_of(error), table.member, line) from None
