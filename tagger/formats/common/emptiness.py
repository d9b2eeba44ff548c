"""Noticing an input that gives no entity, or no text at all."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats.common.files.walking import Part, documents_of
from tagger.text.notices import Warn


class EntityWatch:
    """Finds the labelled files of one input that have no entity: a sign that they were misread."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._labelled: dict[str, None] = {}
        self._entities = Counter[str]()

    def documents_of(self, part: Part) -> Iterator[Document]:
        chosen, files = part
        # One document without entities is ordinary, so such files are judged together.
        name = self._name if chosen.file_is_document else files[0].name
        for document in documents_of(part):
            for sentence in () if self._entities[name] else document.sentences:
                self._entities[name] += len(sentence.spans or sentence.suggestions)
                if sentence.spans is not None:
                    self._labelled[name] = None
            yield document

    def tell(self, warn: Warn) -> None:
        if names := [name for name in self._labelled if not self._entities[name]]:
            more = f" (and {len(names) - 1:,} more like it)" if len(names) > 1 else ""
            warn(f"{names[0]}: it is read as labelled, but has no entities at all{more}")


def requiring_text(documents: Iterable[Document], name: str) -> Iterator[Document]:
    """For a run that must not end as a success if it has kept nothing."""
    cause = "there is no text in it that could be read"
    return _requiring(documents, lambda document: document.sentences, NothingKept(cause, name))


def requiring_entities(documents: Iterable[Document], name: str) -> Iterator[Document]:
    """The same, for an output that holds nothing but entities."""
    cause = "there are no entities in it, so the table would be empty"
    return _requiring(documents, lambda document: document.spans, NothingKept(cause, name))


def _requiring(
    documents: Iterable[Document], content: Callable[[Document], object], failure: InputError
) -> Iterator[Document]:
    has_content = False
    for document in documents:
        has_content = has_content or bool(content(document))
        yield document
    if not has_content:
        raise failure


class NothingKept(InputError):
    pass
