"""The names that a model met in training, to tell remembering from generalising."""

import hashlib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

KEY_BYTES = 8


@dataclass(frozen=True)
class SeenNames:
    """A name is its words, with their case but without spaces or label, so tokens do not matter.

    Projects store the packed form, so the keys must never change.
    """

    keys: frozenset[bytes]

    @classmethod
    def of(cls, names: Iterable[Sequence[str]]) -> Self:
        return cls(frozenset(map(_key, {"".join(words) for words in names})))

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        starts = range(0, len(packed), KEY_BYTES)
        return cls(frozenset(packed[start : start + KEY_BYTES] for start in starts))

    def pack(self) -> bytes:
        return b"".join(sorted(self.keys))

    def __contains__(self, words: Sequence[str]) -> bool:
        return _key("".join(words)) in self.keys


def _key(text: str) -> bytes:
    plain = unicodedata.normalize("NFC", "".join(text.split()))
    return hashlib.blake2b(plain.encode(errors="surrogatepass"), digest_size=KEY_BYTES).digest()
