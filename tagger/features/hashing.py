"""Features are 64-bit keys, never strings.

A key depends on nothing but the text that it stands for, so a model's keys mean the same in any
pool and any process. Stored models hold these keys: the functions here can never change.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from tagger.arrays import Array, Indices, Keys
from tagger.compiled import kernel

ABSENT = np.uint64(0)


@kernel
def mix(left: np.uint64, right: np.uint64) -> np.uint64:
    """The key of an ordered pair. The constants are those of SplitMix64."""
    key = np.uint64(left) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(right) + np.uint64(1)
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(31))


@kernel
def pair(left: Keys, right: Keys) -> Keys:
    """Row by row, the key of both values together; ABSENT where either is."""
    keys = np.zeros(len(left), np.uint64)
    for i in range(len(left)):
        if left[i] != ABSENT and right[i] != ABSENT:
            keys[i] = mix(left[i], right[i])
    return keys


def spell(strings: Sequence[str]) -> tuple[Array, Indices]:
    """The code points of all the strings end to end, and where each string starts."""
    data = "".join(strings).encode("utf-32-le", "surrogatepass")
    starts = np.zeros(len(strings) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, strings), np.int64, len(strings)), out=starts[1:])
    return np.frombuffer(data, np.uint32), starts


@kernel
def key_of_letters(letters: Array, start: int, end: int) -> np.uint64:
    key = np.uint64(1)
    for i in range(start, end):
        key = mix(key, np.uint64(letters[i]))
    return key


@kernel
def keys_of_spelled(letters: Array, starts: Indices) -> Keys:
    keys = np.empty(len(starts) - 1, np.uint64)
    for i in range(len(keys)):
        keys[i] = key_of_letters(letters, starts[i], starts[i + 1])
    return keys


def keys_of(strings: Sequence[str]) -> Keys:
    return keys_of_spelled(*spell(strings))


@cache
def key_of_name(name: str) -> np.uint64:
    """The key of a template's name."""
    return keys_of([name])[0]


@kernel
def _place(cells: Indices, keys: Keys, key: np.uint64) -> np.uint64:
    """The cell of an open-addressed table that holds the key's position, or would."""
    mask = np.uint64(len(cells) - 1)
    cell = ((key * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)) & mask
    while cells[cell] >= 0 and keys[np.uint32(cells[cell])] != key:
        cell = (cell + np.uint64(1)) & mask
    return cell


@kernel
def _empty_cells(least: int) -> Indices:
    size = 8
    while size < least:
        size *= 2
    return np.full(size, -1, np.int32)


@kernel
def number_keys(keys: Keys) -> tuple[Indices, Keys]:
    """Number the keys in order of first appearance: each one's number, and the distinct keys."""
    cells = _empty_cells(len(keys) * 3 // 2)
    numbers, distinct, count = np.empty(len(keys), np.int32), np.empty_like(keys), 0
    for i in range(len(keys)):
        cell = _place(cells, distinct, keys[i])
        if cells[cell] < 0:
            cells[cell], distinct[count] = count, keys[i]
            count += 1
        numbers[i] = cells[cell]
    return numbers, distinct[:count].copy()


@kernel
def build_index(keys: Keys) -> Indices:
    """The table through which `find` looks up `keys`."""
    cells = _empty_cells(len(keys) * 3)
    for i in range(len(keys)):
        cells[_place(cells, keys, keys[i])] = i
    return cells


@kernel
def crowded(keys: Keys, most: int) -> bool:
    """Whether over `most` cells in a row of their index would be full, which makes it slow."""
    waiting = _empty_cells(len(keys) * 3)
    empty = waiting.copy()
    for key in keys:
        waiting[_place(empty, keys, key)] += 1
    run, carried = 0, 0
    for cell in range(len(waiting) + most):  # a run may wrap round
        carried += waiting[cell & (len(waiting) - 1)] + 1
        run = run + 1 if carried else 0
        carried = max(carried - 1, 0)
        if run > most:
            return True
    return False


@kernel
def find_one(cells: Indices, keys: Keys, wanted: np.uint64) -> int:
    return cells[_place(cells, keys, wanted)]


@kernel
def find(cells: Indices, keys: Keys, wanted: Keys) -> Indices:
    """The position in `keys` of each wanted key, or -1."""
    positions = np.empty(len(wanted), np.int32)
    for i in range(len(wanted)):
        positions[i] = find_one(cells, keys, wanted[i])
    return positions
