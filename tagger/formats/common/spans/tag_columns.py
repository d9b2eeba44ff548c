"""Choosing among several columns of tags, by what they hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from tagger.formats.common.base import Input
from tagger.formats.common.doubts import label_column
from tagger.formats.common.spans.tags import parse_tag, spelling_of

ENTITY_NAME = re.compile(
    r"(?:.*:)?(?:ne|ner|name|entity|named_?entity|ner_?tags?|ne-coarse-lit)", re.IGNORECASE
)
INNER_TAGS = "a row has further tags, for inner entities, which were left out"

_GRAMMAR_NAME = re.compile(r"(?:[ux]?pos|chunk)(?:_?tags?)?", re.IGNORECASE)
# Phrases, semantic roles, and Penn's and Universal Dependencies' parts of speech.
_GRAMMAR_LABEL = re.compile(
    r"NP|VP|PP|ADJP|ADVP|SBAR|PRT|CONJP|INTJ|LST|UCP|[NVP]C|V|(?:[CR]-)?ARG[0-9M].*"
    r"|NNP?S?|VB[DGNPZ]?|JJ[RS]?|RB|DT|IN|TO|CC|CD|PRP|NOUN|PROPN|VERB|AUX|ADJ|ADV|ADP|DET|PUNCT"
)
_TELLING_TOKENS = 100
_DENSEST = 0.8  # of the tokens; chunks cover about 0.85
_NEARLY_ALL_WORDS = 0.9
_NEARLY = 0.8


@dataclass(frozen=True)
class TagColumn:
    """`name` is the column's heading, or else its number. `values` counts its cells."""

    name: str
    number: int | None  # from 1
    values: Counter[str]
    words: int = 0  # how many of the tokens are not punctuation, if that is known

    @cached_property
    def labels(self) -> Counter[str]:
        """How many tokens have each label."""
        spelling, labels = spelling_of(self.values, bare=True), Counter[str]()
        for value, count in self.values.items():
            if (tag := parse_tag(value, spelling)) and tag[1]:
                labels[tag[1]] += count
        return labels

    @cached_property
    def is_grammar(self) -> bool:
        if ENTITY_NAME.fullmatch(self.name):
            return False
        known = sum(n for label, n in self.labels.items() if _GRAMMAR_LABEL.fullmatch(label))
        return bool(_GRAMMAR_NAME.fullmatch(self.name)) or 2 * known > self.labels.total()

    @property
    def has_entities(self) -> bool:
        return bool(self.labels) and not self.is_grammar

    @property
    def is_dense(self) -> bool:
        """Whether it marks too much for entities, as chunks do whatever their labels are."""
        marked, tokens = self.labels.total(), self.values.total()
        if len(self.labels) > 1 and 0 < _NEARLY_ALL_WORDS * self.words < marked:
            return True
        return "O" in self.values and tokens >= _TELLING_TOKENS and marked > _DENSEST * tokens

    @property
    def summary(self) -> str:
        return ", ".join(label for label, _ in self.labels.most_common(4)) or "no entities"


def likeliest(columns: Sequence[TagColumn]) -> TagColumn:
    """Of those with entities, one that is named so, or else the one that marks the most tokens.

    That puts outer entities before inner ones. Of nearly equal columns the first is taken, since
    coarse labels stand before fine ones, and right answers before a tagger's.
    """

    def rank(column: TagColumn) -> tuple[bool, ...]:
        is_named = bool(ENTITY_NAME.fullmatch(column.name))
        return column.has_entities, not column.is_grammar, is_named, not column.is_dense

    best = max(map(rank, columns))
    likely = [column for column in columns if rank(column) == best]
    most = max(column.labels.total() for column in likely)
    return next(column for column in likely if column.labels.total() >= _NEARLY * most)


def chosen_column(columns: Sequence[TagColumn], source: Input) -> TagColumn:
    """The user's choice, or else the likeliest.

    The choice is told, unless the entities stand after nothing but chunks, as in CoNLL-2003.
    """
    usual = likeliest(columns)
    is_sure = usual is columns[-1] and all(each.is_grammar for each in columns[:-1])
    options = {column.name: column.summary for column in columns}
    numbers = {str(column.number): column.name for column in columns if column.number}
    name = label_column(source, options, usual.name, is_sure=is_sure, aliases=numbers)
    chosen = next(column for column in columns if column.name == name)
    if chosen.is_grammar and chosen.labels and not source.choices.label_column:
        source.troubles.note(f"its tags ({chosen.summary}) look like grammar, and not entities")
    return chosen
