"""What a lead should know about an import whose rows are written."""

from collections.abc import Iterator

from annotator.pool.imports.storing import TRUSTED, Writer
from annotator.pool.models import Import, Sentence, Split


def notes_on(writer: Writer, earlier: list[Import]) -> Iterator[str]:
    source = writer.source
    if twin := next((other for other in earlier if other.sha256 == source.sha256), None):
        yield f"The same file was imported before, as {twin.name}."
    if source.role == Import.Role.POOL and (writer.labelled or writer.suggested):
        yield "The file's labels were ignored, because it was uploaded as text to label."
    if source.role in TRUSTED and (unlabelled := source.sentence_count - writer.labelled):
        fate = "are not scored" if source.role == Import.Role.TEST else "joined the pool"
        yield f"Sentences that are not labelled {fate}: {unlabelled:,}."
    if source.role == Import.Role.TRAIN and writer.suggested:
        yield f"Of those, {writer.suggested:,} will be served with the file's suggestions."
    if source.role == Import.Role.TRAIN and writer.marked_as_test:
        yield (
            "Sentences that seem to be from a test set came in as training data: "
            f"{writer.marked_as_test:,}. Import them as the test set to keep them out of training."
        )
    yield from writer.labels.notes()
    for doubt in writer.labels.doubts():
        yield f"This file added a label that may be a slip: {doubt}"
    yield from _on_copies(source, earlier)


def _on_copies(source: Import, earlier: list[Import]) -> Iterator[str]:
    sentences = Sentence.objects.filter(project=source.project_id, source__in=[*earlier, source])
    test, rest = sentences.filter(split=Split.TEST), sentences.exclude(split=Split.TEST)
    if source.role == Import.Role.TEST:
        test = source.sentences.all()
        if sentences.filter(split=Split.SAMPLE).exists():
            yield "This test set replaces the random sample, which returns to training."
    else:
        rest = source.sentences.all()
    if source.role == Import.Role.TRAIN:
        given = rest.filter(annotation__isnull=False).values("fingerprint")
        spoilt = sentences.filter(split=Split.SAMPLE, annotation=None, fingerprint__in=given)
        if lost := spoilt.count():
            yield f"Held-out sentences that this file labels can no longer measure: {lost:,}."
    if copies := rest.filter(fingerprint__in=test.values("fingerprint")).count():
        yield f"Sentences that also stand in the test set are kept out of training: {copies:,}."
