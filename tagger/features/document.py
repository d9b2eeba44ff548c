"""What the rest of its document says about a word."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagger.arrays import Array, Indices, Keys, starts_of, take_runs
from tagger.compiled import kernel
from tagger.features.bundles import Column, Slot, slot_of_columns
from tagger.features.casing import LOWER, TITLE, freely_cased
from tagger.features.excerpts import Excerpt
from tagger.features.hashing import number_keys, pair
from tagger.features.lexicon import Lexicon
from tagger.features.tokens import Tokens
from tagger.features.vocabulary import Vocabulary
from tagger.features.words import WordFacts

# Rarities up to this are those of words commoner than about 1 in 2,000.
COMMON = 5
# Without a limit, a word's features would grow with the length of its document.
MOST_CONTEXTS = 12
CONTEXT_OFFSETS = (-1, 1)


class Repeats(NamedTuple):
    """The words that could be names and occur more than once in a document, as G groups.

    group_of      int32[N], the number that a token shares with its repeats, or -1
    casing        uint8[N], 1, plus 1 if the word is also seen with a capital that the writer
                  chose, plus 2 if it is also seen in small letters
    slot_of       [N], the place of a token's group in `group_starts`, or -1
    group_starts  [G + 1], where each group's first MOST_CONTEXTS members begin in `neighbours`
    neighbours    for each of CONTEXT_OFFSETS, the word that far from each of those members
    """

    group_of: Indices
    casing: Array
    slot_of: Indices
    group_starts: Indices
    neighbours: Indices

    def context_slots(self, columns: Sequence[Column]) -> list[Slot]:
        """The words beside all the repeats, each weighed by the root of its share."""
        slots = []
        for offset, neighbours in zip(CONTEXT_OFFSETS, self.neighbours, strict=True):
            name = f"repeats {offset:+}"
            numbers, distinct = number_keys(neighbours.astype(np.uint64))
            own = [column._replace(keys=column.keys[distinct]) for column in columns]
            words = slot_of_columns(name, numbers, own)
            starts, entries, shares = _gather(self.group_starts, numbers, words.starts, words.keys)
            values = words.values[entries] * np.sqrt(shares).astype(np.float32)
            keys, templates = words.keys[entries], (words.templates, words.template_of[entries])
            slots.append(Slot(name, self.slot_of + 1, starts, keys, values, *templates))
        return slots


def repeats_in(tokens: Tokens, facts: WordFacts, lexicon: Lexicon) -> tuple[Repeats, list[Slot]]:
    """The repeats and their context slots. Those of an excerpt come from its whole document."""
    if not isinstance(tokens, Excerpt):
        repeats = _find_repeats(tokens, facts)
        return repeats, repeats.context_slots(facts.far)
    whole, vocabulary = tokens.text.summary(_summarise, lexicon)
    group_of = whole.group_of[tokens.span]
    groups = np.unique(group_of[group_of >= 0])
    slot_of = np.where(group_of < 0, -1, np.searchsorted(groups, group_of))
    members, group_starts = take_runs(whole.group_starts, groups)
    beside, neighbours = vocabulary.narrowed(whole.neighbours[:, members])
    repeats = Repeats(group_of, whole.casing[tokens.span], slot_of, group_starts, neighbours)
    return repeats, repeats.context_slots(WordFacts(beside, lexicon).far)


def _summarise(tokens: Tokens, lexicon: Lexicon) -> tuple[Repeats, Vocabulary]:
    facts = WordFacts(tokens.vocabulary, Lexicon(casing=lexicon.casing))  # clusters play no part
    return _find_repeats(tokens, facts), tokens.vocabulary


def _find_repeats(tokens: Tokens, facts: WordFacts) -> Repeats:
    form_of, forms = number_keys(
        pair(tokens.document_of.astype(np.uint64) + 1, facts.folded[tokens.word_of])
    )

    def elsewhere(marked: Array) -> Array:
        """For each token, whether another of the same word in its document is marked."""
        counts = np.bincount(form_of[marked], minlength=len(forms))
        return counts.clip(max=2).astype(np.uint8)[form_of] > marked

    case = facts.case[tokens.word_of]
    capital = elsewhere(freely_cased(tokens) & (case >= TITLE))
    casing = 1 + capital.view(np.uint8) + 2 * elsewhere(case == LOWER).view(np.uint8)

    spelled = tokens.vocabulary.of_words(_spelled)
    rare = (facts.rarity == 0) | (facts.rarity > COMMON)
    distinctive = ((facts.case >= TITLE) | (spelled & rare))[tokens.word_of]
    members = np.flatnonzero(distinctive & elsewhere(distinctive))
    groups, distinct = number_keys(form_of[members].astype(np.uint64))
    group_of = np.full(len(tokens), -1, np.int32)
    group_of[members] = groups

    sizes = np.bincount(groups, minlength=len(distinct))
    place = np.arange(len(members)) - np.repeat(starts_of(sizes)[:-1], sizes)
    members = members[np.argsort(groups, kind="stable")][place < MOST_CONTEXTS]
    neighbours = np.array([tokens.word_at(offset)[members] for offset in CONTEXT_OFFSETS])
    return Repeats(group_of, casing, group_of, starts_of(sizes.clip(max=MOST_CONTEXTS)), neighbours)


def _spelled(words: Sequence[str]) -> Array:
    return np.array([len(word) > 1 and word[0].isalpha() for word in words])


@kernel
def _gather(
    group_starts: Indices, bundle_of: Indices, starts: Indices, keys: Keys
) -> tuple[Indices, Indices, Array]:
    """After an empty run, a run for each group with the distinct keys of its members' bundles.

    Returns the runs' starts, an entry for each key, and the share of the members that have it.
    """
    most = len(bundle_of) * np.diff(starts).max() if len(bundle_of) else 0
    entries, found = np.empty(most, np.int64), np.empty(most, np.uint64)
    shares, gathered, end = np.empty(most), np.zeros(len(group_starts) + 1, np.int64), 0
    for group in range(len(group_starts) - 1):
        first, members = end, bundle_of[group_starts[group] : group_starts[group + 1]]
        for bundle in members:
            earlier = end
            for entry in range(starts[bundle], starts[bundle + 1]):
                place = first
                while place < earlier and found[place] != keys[entry]:
                    place += 1
                if place < earlier:
                    shares[place] += 1
                else:
                    entries[end], found[end], shares[end] = entry, keys[entry], 1
                    end += 1
        shares[first:end] /= len(members)
        gathered[group + 2] = end
    return gathered, entries[:end], shares[:end]
