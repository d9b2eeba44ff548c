"""The kinds of value in an archive. Reading a reference turns it into this server's id."""

from array import array
from bisect import bisect_left
from datetime import UTC, datetime
from typing import Annotated, TypeVar

from pydantic import AfterValidator, AwareDatetime, Field, ValidationInfo

Key = TypeVar("Key")
Item = TypeVar("Item")


class Ids:
    """A table's ids in the archive and here, in 16 bytes a row. Both ascend, people's aside."""

    def __init__(self) -> None:
        self.theirs, self.ours = array("q"), array("q")

    def find(self, theirs: int) -> int | None:
        place = bisect_left(self.theirs, theirs)
        found = place < len(self.ours) and self.theirs[place] == theirs
        return self.ours[place] if found else None


def _refers_to(table: str) -> AfterValidator:
    """The only way from an archive's number to a row, so that none can name another project's."""

    def follow(value: int | str, info: ValidationInfo) -> int | str:
        if value == "all":  # among the keys of `bands`
            return value
        assert info.context is not None
        if (ours := info.context[table].find(int(value))) is None:
            raise ValueError(f"{table}.jsonl has no id {value}")
        return type(value)(ours)

    return AfterValidator(follow)


def _plausible(moment: datetime) -> datetime:
    if not 1970 <= moment.year <= 9000:
        raise ValueError(f"the year {moment.year} is out of range")
    return moment.astimezone(UTC)


Many = Annotated[list[Item], Field(fail_fast=True)]  # or each bad item would make an error
Keyed = Annotated[dict[Key, Item], Field(fail_fast=True)]
Id = Annotated[int, Field(ge=1, lt=2**63)]
Small = Annotated[int, Field(ge=0, lt=2**15)]
Count = Annotated[int, Field(ge=0, lt=2**31)]
Total = Annotated[int, Field(ge=0, lt=2**62)]
Number = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Lean = Annotated[float, Field(ge=-1, le=1)]
Time = Annotated[AwareDatetime, AfterValidator(_plausible)]
Title = Annotated[str, Field(max_length=255)]
Digest = Annotated[str, Field(max_length=64)]
FileName = Annotated[str, Field(pattern=r"^files/[a-z_]+-[0-9]+$")]

PersonId = Annotated[Id, _refers_to("people")]
LabelId = Annotated[Id, _refers_to("labels")]
ImportId = Annotated[Id, _refers_to("imports")]
DocumentId = Annotated[Id, _refers_to("documents")]
SentenceId = Annotated[Id, _refers_to("sentences")]
ResourceId = Annotated[Id, _refers_to("resources")]
VersionId = Annotated[Id, _refers_to("versions")]

# The keys of JSON objects are text.
LabelKey = Annotated[str, Field(pattern=r"^[0-9]{1,19}$"), _refers_to("labels")]
LabelKeyOrAll = Annotated[str, Field(pattern=r"^([0-9]{1,19}|all)$"), _refers_to("labels")]
SentenceKey = Annotated[str, Field(pattern=r"^[0-9]{1,19}$"), _refers_to("sentences")]

Spans = Many[tuple[Count, Count, LabelId]]
Interval = tuple[Number, Number]
