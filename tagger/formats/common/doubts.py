"""The questions that files of several formats leave open."""

from collections.abc import Mapping

from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.choices import Question
from tagger.text.notices import shown

_MEANINGS = (("unlabelled", "Nobody has labelled it"), ("no-entities", "It has no entities"))


def empty_question(asks: str) -> Question:
    return Question("empty", asks, _MEANINGS, "unlabelled")


def means_no_entities(source: Input, evidence: str) -> bool:
    """For a text without spans, from a tool that writes the same if nobody has opened it."""
    asks = f"{evidence}: is that text unlabelled, or has it no entities?"
    if source.choices.empty:
        source.offer(Question("empty", asks, _MEANINGS, source.choices.empty))
    else:
        source.ask(empty_question(asks))
    return source.choices.empty == "no-entities"


def label_column(
    source: Input,
    options: Mapping[str, str],
    usual: str,
    *,
    is_sure: bool,
    aliases: Mapping[str, str] | None = None,
) -> str:
    """The user's choice among these names and the labels that they hold, or else the usual one."""
    wanted = source.choices.label_column
    names = {**(aliases or {}), **{name.lower(): name for name in options}}
    chosen = usual if not wanted else wanted if wanted in options else names.get(wanted.lower())
    if chosen is None:
        known = ", ".join(options)
        raise InputError(f"{shown(wanted)} holds no labels here; choose from {known}", source.name)
    if len(options) > 1:
        asks = (
            f"Several columns hold tags. Column {chosen} ({options[chosen]}) is read, and any "
            "inner or other entities in the rest are left out."
        )
        question = Question("label_column", asks, tuple(options.items()), chosen)
        (source.offer if is_sure or wanted else source.ask)(question)
    return chosen
