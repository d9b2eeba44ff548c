"""Tag sets: how the spans of a sentence become one tag per word, and back."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence

import numpy as np

from tagger.arrays import Array, Indices
from tagger.corpus import TokenSpan

OUTSIDE = -1


class TagSet(ABC):
    """Tag t stands for the role `role[t]` in a span of label number `label[t]`, or OUTSIDE."""

    scheme: str
    opening_roles: tuple[str, ...]

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = tuple(labels)
        tags = self._list_tags()
        self.role = np.array([role for role, _ in tags])
        self.label = np.array([label for _, label in tags])
        self._opens = np.isin(self.role, self.opening_roles)
        self._number = {tag: number for number, tag in enumerate(tags)}
        self._label_number = {label: number for number, label in enumerate(self.labels)}

    def __len__(self) -> int:
        return len(self.role)

    @abstractmethod
    def _list_tags(self) -> list[tuple[str, int]]: ...

    @abstractmethod
    def _encode_run(self, label: int, length: int) -> list[int]: ...

    @abstractmethod
    def legal_moves(self) -> Array:
        """bool[T + 1, T + 1]: may the column's tag follow the row's? T is the sentence's edge."""

    def of_labels(self, labels: Collection[str]) -> Array:
        """bool[T]: the tags of these labels."""
        return np.isin(self.label, [i for i, label in enumerate(self.labels) if label in labels])

    def encode(self, spans: Sequence[TokenSpan], length: int) -> list[int]:
        tags: list[int] = []
        for start, end, label in sorted(spans):
            if start > len(tags):
                tags += self._encode_run(OUTSIDE, start - len(tags))
            tags += self._encode_run(self._label_number[label], end - start)
        if length > len(tags):
            tags += self._encode_run(OUTSIDE, length - len(tags))
        return tags

    def decode(self, tags: Indices, starts: Indices) -> list[list[TokenSpan]]:
        """The spans of each sentence, from the tags of all of them end to end."""
        label = self.label[tags]
        new_run = np.append(self._opens[tags], True)
        new_run[1:-1] |= label[1:] != label[:-1]
        new_run[starts] = True
        edges = np.flatnonzero(new_run)
        named = label[edges[:-1]] != OUTSIDE
        first, end = edges[:-1][named], edges[1:][named]
        sentence = np.searchsorted(starts, first, side="right") - 1
        found = np.stack([sentence, first - starts[sentence], end - starts[sentence], label[first]])
        spans: list[list[TokenSpan]] = [[] for _ in range(len(starts) - 1)]
        for number, start, stop, which in found.T.tolist():
            spans[number].append(TokenSpan(start, stop, self.labels[which]))
        return spans


class StartContinue(TagSet):
    """Miller et al. (2004): START and CONTINUE for every label, and for the null class too."""

    scheme = "start-continue"
    opening_roles = ("START",)

    def _list_tags(self) -> list[tuple[str, int]]:
        classes = range(OUTSIDE, len(self.labels))
        return [(role, label) for label in classes for role in ("START", "CONTINUE")]

    def _encode_run(self, label: int, length: int) -> list[int]:
        return [self._number["START", label]] + [self._number["CONTINUE", label]] * (length - 1)

    def legal_moves(self) -> Array:
        """A CONTINUE follows its own class, and a run of null words has one START."""
        legal = np.ones((len(self) + 1, len(self) + 1), bool)
        same = self.label[:, None] == self.label
        legal[:-1, :-1] = np.where(self._opens, ~(same & (self.label == OUTSIDE)), same)
        legal[-1, :-1] = self._opens
        return legal


class Bilou(TagSet):
    """Outside, and for every label: Begin, Inside, Last, and Unit for a span of one word."""

    scheme = "bilou"
    opening_roles = ("O", "B", "U")

    def _list_tags(self) -> list[tuple[str, int]]:
        # Tags with the same legal predecessors lie together, which lets the lattice skip blocks.
        labels = range(len(self.labels))
        return [("O", OUTSIDE)] + [
            (role, label) for roles in ("BU", "IL") for label in labels for role in roles
        ]

    def _encode_run(self, label: int, length: int) -> list[int]:
        if label == OUTSIDE:
            return [self._number["O", OUTSIDE]] * length
        roles = "U" if length == 1 else "B" + "I" * (length - 2) + "L"
        return [self._number[role, label] for role in roles]

    def legal_moves(self) -> Array:
        closes = np.append(np.isin(self.role, ("O", "L", "U")), True)[:, None]
        opens = np.append(self._opens, True)
        label = np.append(self.label, OUTSIDE)
        return np.where(closes, opens, ~opens & (label[:, None] == label))


class Bio(TagSet):
    """Outside, and for every label: Begin and Inside."""

    scheme = "bio"
    opening_roles = ("O", "B")

    def _list_tags(self) -> list[tuple[str, int]]:
        labels = range(len(self.labels))
        return [("O", OUTSIDE)] + [(role, label) for role in "BI" for label in labels]

    def _encode_run(self, label: int, length: int) -> list[int]:
        roles = "O" * length if label == OUTSIDE else "B" + "I" * (length - 1)
        return [self._number[role, label] for role in roles]

    def legal_moves(self) -> Array:
        label = np.append(self.label, OUTSIDE)
        return np.append(self._opens, True) | (label[:, None] == label)


SCHEMES: dict[str, type[TagSet]] = {kind.scheme: kind for kind in (StartContinue, Bilou, Bio)}
