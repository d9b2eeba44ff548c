"""Trigger words for each label: the user's, those among the word lists, or the shipped ones."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.resources import files

from tagger.adapt.task import Task
from tagger.text.languages import base_language
from tagger.text.normalise import fold

# Every list is sampled down to the shortest, so a shorter one than this gives way to the next.
ENOUGH_WORDS = 20

_USUAL_NAMES = {
    "person": "per pers person persons people",
    "location": "loc location locations place places gpe geo",
    "organization": "org organization organisation organizations organisations company corporation",
    "miscellaneous": "mis misc miscellaneous",
}
_CLASS_OF = {name: kind for kind, names in _USUAL_NAMES.items() for name in names.split()}
# The types in GATE's lists.def that hold trigger words, not names.
_GATE_TYPES = {
    "person": ("title", "jobtitle", "person_ending"),
    "location": ("loc_key", "loc_general_key", "facility_key", "facility_key_ext"),
    "organization": ("org_base", "org_key", "govern_key", "cdg"),
}


def triggers_of(task: Task) -> dict[str, list[str]]:
    """For the labels that have any, their single words: folded, distinct and sorted."""
    found = {}
    for label in task.labels:
        lists = [_single_words(entries) for entries in _candidates(task, label)]
        found[label] = max(lists, key=lambda words: min(len(words), ENOUGH_WORDS))
    return {label: words for label, words in found.items() if words}


def _candidates(task: Task, label: str) -> Iterator[list[Sequence[str]]]:
    """Lists of entries, in order of preference."""
    kind = _class_of(label)
    types = _GATE_TYPES.get(kind, ())
    if task.triggers:
        names = [label] if label in task.triggers else task.triggers
        fitting = (n for n in names if _class_of(n) == kind or n.partition(":")[0] in types)
        yield [entry.split() for name in fitting for entry in task.triggers[name]]
        return
    lists = task.resources.word_lists
    yield [e for own in lists if own.label and _class_of(own.label) == kind for e in own.entries]
    yield [e for own in lists if own.name.partition(":")[0] in types for e in own.entries]
    if base_language(task.options.language) == "en":
        yield [(word,) for word in _shipped().get(kind, ())]


def _class_of(name: str) -> str:
    return _CLASS_OF.get(name.casefold(), name.casefold())


def _single_words(entries: Iterable[Sequence[str]]) -> list[str]:
    return sorted(set(fold([entry[0] for entry in entries if len(entry) == 1])))


@cache
def _shipped() -> dict[str, list[str]]:
    text = files(__name__).joinpath("english.txt").read_text(encoding="utf-8")
    return {kind: words.split() for kind, words in re.findall(r"\[(\w+)\]([^\[]*)", text)}
