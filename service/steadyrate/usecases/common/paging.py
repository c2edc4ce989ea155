"""Cursors: where a page ended, as text that callers pass back unread."""

import base64
from collections.abc import Callable
from typing import Annotated, TypeVar

from pydantic import Field, TypeAdapter
from pydantic_core import to_json

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.schemas.base import MAX_INTEGER, Item, Page, Paging
from steadyrate.schemas.times import Since

Position = TypeVar("Position")

_Count = Annotated[int, Field(strict=True, ge=0, le=MAX_INTEGER)]
_Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]

NUMBER = TypeAdapter[int](_Count)
TEXT = TypeAdapter[str](_Text)
TIME = TypeAdapter[Since](Since)
# The first of each pair pins a version or publication, so that pages never mix two.
PINNED_NUMBER = TypeAdapter[tuple[int, int]](tuple[_Count, _Count])
PINNED_TEXT = TypeAdapter[tuple[int, str]](tuple[_Count, _Text])


def position(paging: Paging, shape: TypeAdapter[Position]) -> Position | None:
    if paging.cursor is None:
        return None
    try:
        return shape.validate_json(base64.urlsafe_b64decode(paging.cursor + "=="))
    except ValueError:
        raise bad_cursor() from None


def cursor(last: object) -> str:
    return base64.urlsafe_b64encode(to_json(last)).decode().rstrip("=")


def page(found: list[Item], paging: Paging, position_of: Callable[[Item], object]) -> Page[Item]:
    """`found` holds one more than the limit where there is a next page."""
    items = found[: paging.limit]
    more = len(found) > paging.limit
    return Page(items=items, next_cursor=cursor(position_of(items[-1])) if more else None)


def bad_cursor() -> InvalidInputError:
    detail = "This is no cursor of this list. Send the next_cursor of the page before, unchanged."
    return InvalidInputError(detail, [Fault(detail, pointer="cursor")])
