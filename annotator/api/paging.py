"""The one way in which every list is paged.

A cursor is the key of the last item, so a page costs the same wherever it lies, and rows that come
or go meanwhile shift nothing. Callers are told only that it is a string.
"""

import heapq
import re
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any, Generic, TypeVar

from django.db.models import Model, QuerySet
from ninja import Field, Schema
from pydantic import field_validator

Item = TypeVar("Item")
Row = TypeVar("Row", bound=Model)


class Page(Schema, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


class Paging(Schema):
    limit: int = Field(100, ge=1, le=1000, description="The most items on a page.")
    cursor: str | None = Field(None, description="The `next` of the page before.")

    @field_validator("cursor")
    @classmethod
    def _is_ours(cls, cursor: str | None) -> str | None:
        if cursor is not None and not re.fullmatch("[0-9]{1,18}", cursor):
            raise ValueError("send the `next` of the page before, as it came")
        return cursor

    @property
    def after(self) -> int:
        return -1 if self.cursor is None else int(self.cursor)

    def of_rows(
        self,
        rows: QuerySet[Row],
        describe: Callable[[Row], Any] = lambda row: row,
        order: str = "-id",
    ) -> dict[str, Any]:
        """`order` names a whole number that no two rows share."""
        key = order.removeprefix("-")
        if self.cursor is not None:
            rows = rows.filter(**{f"{key}__{'gt' if key == order else 'lt'}": self.after})
        found = rows.order_by(order)[: self.limit + 1]
        return self._cut([(getattr(row, key), row) for row in found], describe)

    def of_keyed(
        self,
        keyed: Iterable[tuple[int, Item]],
        describe: Callable[[Item], Any] = lambda item: item,
    ) -> dict[str, Any]:
        """For what is worked out, not stored. Each item comes with its key, the lowest first."""
        later = (pair for pair in keyed if pair[0] > self.after)
        return self._cut(heapq.nsmallest(self.limit + 1, later, key=itemgetter(0)), describe)

    def _cut(
        self, keyed: list[tuple[int, Item]], describe: Callable[[Item], Any]
    ) -> dict[str, Any]:
        last = keyed[self.limit - 1][0] if len(keyed) > self.limit else None
        return page([describe(item) for _, item in keyed[: self.limit]], last)


def page(items: list[Any], after: int | None) -> dict[str, Any]:
    return {"items": items, "next": None if after is None else str(after)}
