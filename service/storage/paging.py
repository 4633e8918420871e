"""Lists, a page at a time. A cursor is the last id seen, so new rows never shift a page."""

from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from pydantic import Field
from sqlalchemy import Select
from sqlalchemy.orm import InstrumentedAttribute

from curtail.core.documents import Document

T = TypeVar("T")
Query = TypeVar("Query", bound=Select[*tuple[Any, ...]])

MOST_ID = 2**63 - 1


class Window(Document):
    """Which page is wanted."""

    cursor: Annotated[int, Field(ge=0, le=MOST_ID)] | None = None
    limit: Annotated[int, Field(ge=1, le=1000)] = 100

    def of(
        self, query: Query, key: InstrumentedAttribute[int], newest_first: bool = False
    ) -> Query:
        """The query for this page, with one row more to tell whether another page follows."""
        if self.cursor is not None:
            query = query.where(key < self.cursor if newest_first else key > self.cursor)
        return query.order_by(key.desc() if newest_first else key).limit(self.limit + 1)

    def page(self, items: list[T], key: str = "id") -> "Page[T]":
        """The page made of what that query found."""
        more = len(items) > self.limit
        return Page(items[: self.limit], getattr(items[self.limit - 1], key) if more else None)


@dataclass(frozen=True)
class Page(Generic[T]):
    """Some items, and the cursor of the next page if there is one."""

    items: list[T]
    cursor: int | None
