"""The column types, and the columns that many tables share."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    Column,
    DateTime,
    Dialect,
    ForeignKey,
    MetaData,
    Text,
    TypeDecorator,
)

from steadyrate.errors import CorruptRecordError

_SQLITE_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{6}", re.ASCII)


class UtcTime(TypeDecorator[datetime]):
    """SQLite keeps no zone, and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)

    def result_processor(self, dialect: Dialect, coltype: Any) -> Callable[[Any], datetime | None]:
        read = super().result_processor(dialect, coltype)
        assert read is not None

        def read_exactly(stored: object) -> datetime | None:
            # SQLite compares times as text, so another spelling of one would sort elsewhere.
            if stored is not None and not (
                isinstance(stored, datetime) or _SQLITE_TIME.fullmatch(str(stored))
            ):
                raise CorruptRecordError("A stored time was altered. Verify the audit trail.")
            return read(stored)

        return read_exactly


# Sorted by code point on both engines, as polars sorts, so that pages and hashes agree.
OrderedText = Text().with_variant(Text(collation="C"), "postgresql")
# Not JSONB, which respells numbers.
Document = JSON(none_as_null=True)
# Marks a column that its event holds by hash, because it is long or secret.
BY_HASH = {"by_hash": True}

metadata = MetaData()


def required(name: str, *definition: Any, **options: Any) -> Column[Any]:
    return Column(name, *definition, nullable=False, **options)


def authorship() -> tuple[Column[Any], Column[Any]]:
    return required("created_at", UtcTime), required("created_by", Text)


def portfolio_key(**options: Any) -> Column[Any]:
    return required("portfolio", OrderedText, ForeignKey("portfolios.id"), **options)
