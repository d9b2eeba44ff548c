"""What must hold between an archive's rows. A method for each table that needs one.

Each raises ValueError, or completes the row's values with those that follow from the rest.
"""

import json
from array import array
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from django.db.models import JSONField, Value
from django.db.models.functions import Cast

from annotator.pool.cuts import MOST_CUTS, rewound
from annotator.pool.imports.storing import fingerprint
from annotator.pool.models import Import, Sentence, Split
from annotator.projects.creation import checked_name
from annotator.transfer.archive.reading import Archive, check_values
from annotator.transfer.archive.tables import DOCUMENTS
from tagger.corpus import TokenSpan, check_spans
from tagger.formats.limits import MAX_SENTENCE_TOKENS
from tagger.options import PRESETS, STRATEGY_NAMES
from tagger.text.languages import checked_language
from tagger.text.notices import shown

Values = dict[str, Any]


class Checks:
    def __init__(self, archive: Archive) -> None:
        self._ids = archive.ids
        # Sentences follow the order of their documents, so a second pass keeps step with them.
        self._documents = archive.rows(DOCUMENTS)
        self._document: Any = None
        self._document_id = self._position = self._end = 0
        self._is_test: dict[int, bool] = {}
        self._lengths, self._cuts = array("I"), array("H")  # as imported, and how often cut

    def project(self, row: Values) -> None:
        row["name"] = checked_name(row["name"], "A project's name")
        row["language"] = checked_language(row["language"])
        for setting, known in (("strategy", STRATEGY_NAMES), ("preset", PRESETS)):
            if row[setting] not in known:
                raise ValueError(f"this server has no {setting} named {shown(row[setting])}")

    def labels(self, row: Values) -> None:
        row["name"] = checked_name(row["name"], "A label's name")
        if (row["state"] == "merged") != (row["merged_into"] is not None):
            raise ValueError("a label has merged_into if it is merged, and only then")
        if row["state"] == "archived" and row["archived_at"] is None:
            raise ValueError("an archived label needs archived_at")

    def documents(self, row: Values) -> None:
        check_values(row["meta"].encode())
        try:
            meta = json.loads(row["meta"])
        except (ValueError, RecursionError):
            meta = None
        if not isinstance(meta, dict):
            raise ValueError(f"meta must be the text of a JSON object, not {shown(row['meta'])}")

    def sentences(self, row: Values) -> None:
        document = self._document_with(row["document"])
        start, text, offsets, cuts = row["start"], row["text"], row["offsets"], row["cuts"]
        if row["position"] != self._position or start < self._end:
            raise ValueError("it does not follow the sentence before it in its document")
        if not document.text.startswith(text, start):
            raise ValueError(f"its document does not have {shown(text)} at {start}")
        if not offsets or offsets[0][0] != 0 or offsets[-1][1] != len(text):
            raise ValueError("its tokens must run from the start of its text to the end")
        if any(a >= b for a, b in offsets) or any(x[1] > y[0] for x, y in pairwise(offsets)):
            raise ValueError("its tokens must be in order, apart and not empty")
        if any(len(column) != len(offsets) for column in row["columns"].values()):
            raise ValueError("each column must have a value for each token")
        uncut = len(offsets) - len(cuts)
        if uncut > MAX_SENTENCE_TOKENS:
            raise ValueError(f"it has more than {MAX_SENTENCE_TOKENS:,} tokens")
        if len(cuts) > MOST_CUTS or any(cut >= uncut + n for n, cut in enumerate(cuts)):
            raise ValueError("its cuts do not fit its tokens")
        if (row["split"] == Split.TEST) != self._in_test_set(document.source):
            raise ValueError(f"the split {row['split']} does not fit the role of its import")
        imported = offsets
        if cuts:
            imported = rewound(Sentence(offsets=offsets, cuts=cuts), 0).offsets
        row["source"], row["length"] = document.source, len(offsets)
        row["fingerprint"] = fingerprint([text[a:b] for a, b in imported])
        self._position, self._end = self._position + 1, start + len(text)
        self._lengths.append(uncut)
        self._cuts.append(len(cuts))

    def annotations(self, row: Values) -> None:
        self._fit(row["spans"], row["sentence"])

    def suggestions(self, row: Values) -> None:
        self._fit(row["spans"], row["sentence"], 0)

    def answers(self, row: Values) -> None:
        for spans in (row["spans"], row["suggestions"] or []):
            self._fit(spans, row["sentence"], row["tokenisation"])

    def requests(self, row: Values) -> None:
        if row["reason"] == "second-look" and row["label"] is None:
            raise ValueError("a second look needs a label")
        self._fit(row["suggestions"], row["sentence"])

    def suspects(self, row: Values) -> None:
        for spans in (row["checked"], row["proposed"], *([each[:3]] for each in row["oddities"])):
            self._fit(spans, row["sentence"], row["tokenisation"])

    def clusterings(self, row: Values) -> None:
        if (row["origin"] == "resource") != (row["resource"] is not None):
            raise ValueError("a clustering has a resource if that is its origin, and only then")

    def versions(self, row: Values) -> None:
        row["settings"] = row["settings"].model_dump(exclude_unset=True)

    def adoptions(self, row: Values) -> None:
        if len(row["learnt"]) % 8:
            raise ValueError("learnt must have 8 bytes for each sentence")

    def trained_on(self, row: Values) -> None:
        if len(row["names"]) % 8 or len(row["sentences"]) % 8:
            raise ValueError("names and sentences must have 8 bytes each")

    def measurements(self, row: Values) -> None:
        if not {*row["counts"], "all"} <= row["bands"].keys():
            raise ValueError("it needs a band for each label that it counts, and one for all")
        if any(correct > min(rest) for correct, *rest in row["counts"].values()):
            raise ValueError("more names are correct than were predicted or labelled")
        entries = []
        for part in filter(None, row["predictions"]):
            for sentence_id, spans in part.items():
                self._fit(spans, int(sentence_id), 0)
            entries.append(json.dumps(part)[1:-1])
        row["predictions"] = Cast(Value(f"{{{', '.join(entries)}}}"), JSONField())

    def _document_with(self, document_id: int) -> Any:
        while self._document_id < document_id:
            _, _, self._document = next(self._documents)
            self._document_id = self._ids["documents"].find(self._document.id) or 0
            self._position = self._end = 0
        if self._document_id != document_id:
            raise ValueError("sentences must follow the order of their documents")
        return self._document

    def _in_test_set(self, import_id: int) -> bool:
        if import_id not in self._is_test:
            tests = Import.objects.filter(role=Import.Role.TEST)
            self._is_test[import_id] = tests.filter(pk=import_id).exists()
        return self._is_test[import_id]

    def _fit(
        self, spans: Iterable[Sequence[int]], sentence_id: int, tokenisation: int | None = None
    ) -> None:
        place = bisect_left(self._ids["sentences"].ours, sentence_id)
        cuts = self._cuts[place] if tokenisation is None else tokenisation
        if cuts > self._cuts[place]:
            raise ValueError(f"its sentence has been cut {self._cuts[place]} times, not {cuts}")
        check_spans(
            [TokenSpan(a, b, "in tokens") for a, b, _ in spans], self._lengths[place] + cuts
        )
