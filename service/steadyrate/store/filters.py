"""Conditions that several lists share."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, and_, true


def among(column: ColumnElement[Any], allowed: Collection[str] | None) -> ColumnElement[bool]:
    return true() if allowed is None else column.in_(sorted(allowed))


def equals(column: ColumnElement[Any], value: object | None) -> ColumnElement[bool]:
    return true() if value is None else column == value


def beyond(
    column: ColumnElement[Any], last: object | None, *, descending: bool = False
) -> ColumnElement[bool]:
    """Rows that come after the last one of the page before."""
    if last is None:
        return true()
    return column < last if descending else column > last


def during(
    column: ColumnElement[Any], since: datetime | None, until: datetime | None
) -> ColumnElement[bool]:
    return and_(column >= since if since else true(), column <= until if until else true())
