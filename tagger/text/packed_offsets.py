"""Where the tokens of a long text stand, in 8 bytes each. A list of pairs takes over 130."""

from array import array
from collections.abc import Iterator, Sequence
from typing import Self, overload


class PackedOffsets(Sequence[tuple[int, int]]):
    __slots__ = ("_edges",)

    def __init__(self, edges: "array[int]") -> None:
        """`edges` are the first token's start and end, then the second's, and so on."""
        self._edges = edges

    def __len__(self) -> int:
        return len(self._edges) // 2

    @overload
    def __getitem__(self, index: int) -> tuple[int, int]: ...

    @overload
    def __getitem__(self, index: slice) -> Self: ...

    def __getitem__(self, index: int | slice) -> tuple[int, int] | Self:
        if not isinstance(index, slice):
            return self._edges[2 * index], self._edges[2 * index + 1]
        first, end, step = index.indices(len(self))
        if step != 1:
            raise ValueError("offsets are sliced only in their order")
        return type(self)(self._edges[2 * first : 2 * end])

    def __iter__(self) -> Iterator[tuple[int, int]]:
        edges = iter(self._edges)
        return zip(edges, edges, strict=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))
