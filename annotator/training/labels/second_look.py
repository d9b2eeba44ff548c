"""Serving sentences again that were labelled before a label existed."""

from collections.abc import Iterable, Sequence

from django.db import transaction
from django.template.defaultfilters import pluralize

import tagger
from annotator.jobs.models import OPEN, Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.labelling.leases import lock_project
from annotator.labelling.models import Lease, Reason, Request
from annotator.pool.documents import load_text
from annotator.pool.models import Annotation, LabelSpan, Sentence, Split
from annotator.projects.models import Label, User
from annotator.training.labels.uses import predating
from annotator.training.versions import current_version
from tagger.errors import InputError

MOST_AT_ONCE = 500  # they are served before the ranking, which should not wait for days

Place = tuple[int, int]


def start_search(label: Label, user: User) -> Job:
    """A search that is under way is not doubled."""
    searches = label.project.jobs.filter(kind="second-look", state__in=OPEN)
    return searches.filter(arguments__label=label.pk).first() or request_job(
        "second-look", label.project_id, by=user, subject=label.name, label=label.pk
    )


def find_likely(run: Run) -> None:
    """The job. It leaves held-out sentences alone: choosing among them would bias the score."""
    label = _active(run.job.arguments["label"])
    old = predating(label, Split.POOL)
    sentences = Sentence.objects.filter(pk__in=old.filter(sentence__request=None).values("pk"))
    read = {s.pk: s for s in sentences.select_related("annotation").defer("columns")}
    run.progress("Tagging", 0)
    taught = _names_in_training(label)
    tagged = _tagged(label, read) if taught else {}  # with no name to learn from, it only guesses
    names = KnownNames([*taught, *label.examples.splitlines()])
    likely = []
    for sentence in read.values():
        by_model, by_name = tagged.get(sentence.pk, []), names.places_in(sentence.words)
        if spans := _news([*by_model, *by_name], sentence.annotation.spans, label):
            # First those on which the two agree; then the known names, which are the surer sign.
            doubt = not set(by_model) & set(by_name), not by_name
            likely.append((doubt, sentence.draw, sentence.pk, spans))
    likely.sort()

    with transaction.atomic():
        lock_project(label.project_id)
        label = _active(label.pk)
        free = predating(label, Split.POOL).filter(sentence__request=None)
        cuts = dict(free.values_list("pk", "sentence__cuts"))
        chosen = [(pk, spans) for *_, pk, spans in likely if pk in cuts]
        with run.publishing(_summary(label, len(chosen), len(read))):
            Request.objects.bulk_create(
                _request(
                    label,
                    run.job.requested_by_id,
                    pk,
                    Sentence(cuts=cuts[pk]).recut(spans, len(read[pk].cuts)),
                )
                for pk, spans in chosen[:MOST_AT_ONCE]
            )


def offer_sample(label: Label, user: User) -> int:
    """All of the sample's old sentences, in random order and without suggestions."""
    with transaction.atomic():
        lock_project(label.project_id)
        old = predating(_active(label.pk), Split.SAMPLE).filter(sentence__request=None)
        ids = old.order_by("sentence__draw").values_list("pk", flat=True)
        return len(Request.objects.bulk_create(_request(label, user.pk, pk, []) for pk in ids))


def withdraw(label: Label) -> int:
    with transaction.atomic():
        lock_project(label.project_id)
        requests = Request.objects.filter(label=label, reason=Reason.SECOND_LOOK)
        held = Lease.objects.filter(sentence__in=requests.values("sentence"))
        held.filter(reason=Reason.SECOND_LOOK).delete()
        return requests.delete()[0]


class KnownNames:
    """Names without their spaces, so that they are found however they were cut into tokens."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = {"".join(name.split()) for name in names} - {""}
        self._starts = {name[:end] for name in self._names for end in range(1, len(name) + 1)}

    def places_in(self, words: Sequence[str]) -> list[Place]:
        """Longest first."""
        places = []
        for start in range(len(words)):
            joined = ""
            for end in range(start, len(words)):
                if (joined := joined + "".join(words[end].split())) not in self._starts:
                    break
                if joined in self._names:
                    places.append((start, end + 1))
        return sorted(places, key=lambda place: place[0] - place[1])


def _active(label_id: int) -> Label:
    if label := Label.objects.filter(pk=label_id).first():
        return label
    raise InputError("The label has been merged or archived meanwhile.")


def _names_in_training(label: Label) -> list[str]:
    training = Annotation.objects.of(label.project_id).filter(sentence__split=Split.POOL)
    wanted = {
        pk: places
        for pk, spans in training.values_list("pk", "spans").iterator()
        if (places := [span[:2] for span in spans if span[2] == label.pk])
    }
    sentences = Sentence.objects.only("text", "offsets").in_bulk(list(wanted))
    return ["".join(sentences[pk].words[a:b]) for pk in wanted for a, b in wanted[pk]]


def _tagged(label: Label, sentences: dict[int, Sentence]) -> dict[int, list[Place]]:
    version = current_version(label.project)
    if not (sentences and version and label.pk in version.labels.values()):
        return {}
    # With the rest of their documents, which the model's features read.
    documents = predating(label, Split.POOL).values("sentence__document")
    text = load_text(Sentence.objects.filter(document__in=documents, split=Split.POOL))
    with version.file.open("rb") as file:
        found = tagger.load(file).predict(text.documents)
    lengths = [len(s.words) for document in text.documents for s in document.sentences]
    return {
        pk: [(start, end) for start, end, name in spans if version.labels[name] == label.pk]
        for pk, spans, length in zip(text.sentence_ids, found, lengths, strict=True)
        if pk in sentences and sentences[pk].length == length  # not cut since it was read
    }


def _news(places: Iterable[Place], accepted: list[list[int]], label: Label) -> list[LabelSpan]:
    """Those that touch neither an earlier one nor a name that has the label already."""
    taken = [(start, end) for start, end, pk in accepted if pk == label.pk]
    news = []
    for start, end in places:
        if not any(start < b and a < end for a, b in taken):
            taken.append((start, end))
            news.append(LabelSpan(start, end, label.pk))
    return sorted(news)


def _request(
    label: Label, user_id: int | None, sentence_id: int, spans: list[LabelSpan]
) -> Request:
    return Request(
        project_id=label.project_id,
        sentence_id=sentence_id,
        reason=Reason.SECOND_LOOK,
        label=label,
        suggestions=spans,
        created_by_id=user_id,
    )


def _summary(label: Label, likely: int, read: int) -> str:
    found = f"{likely:,} of {read:,} older sentence{pluralize(read)} may hold {label}."
    if not likely:
        return f"{found} Label a few such names, or give the label examples, and search again."
    if likely > MOST_AT_ONCE:
        return f"{found} The likeliest {MOST_AT_ONCE} were queued; search again for more."
    return f"{found} Queued for a second look."
