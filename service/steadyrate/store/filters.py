"""Conditions that several lists share."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, and_, true
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


class InJsonList(FunctionElement[bool]):
    """A column is among the texts of one parameter, so the statement suits any number of them."""

    inherit_cache = True


@compiles(InJsonList)
def _in_json_list(element: InJsonList, compiler: SQLCompiler, **options: Any) -> str:
    column, listed = (compiler.process(clause, **options) for clause in element.clauses)
    if compiler.dialect.name == "postgresql":
        return f"{column} = ANY(ARRAY(SELECT json_array_elements_text(CAST({listed} AS json))))"
    return f"{column} IN (SELECT value FROM json_each({listed}))"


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
