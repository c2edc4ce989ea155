"""The tables. Migrations make them; a test shows that the two agree."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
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


def _required(name: str, *definition: Any, **options: Any) -> Column[Any]:
    return Column(name, *definition, nullable=False, **options)


def _authorship() -> tuple[Column[Any], Column[Any]]:
    return _required("created_at", UtcTime), _required("created_by", Text)


def _portfolio(**options: Any) -> Column[Any]:
    return _required("portfolio", OrderedText, ForeignKey("portfolios.id"), **options)


api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    _required("name", Text),
    _required("role", Text),
    Column("portfolios", Document),
    _required("secret_hash", Text, unique=True, info=BY_HASH),
    *_authorship(),
)

key_revocations = Table(
    "key_revocations",
    metadata,
    Column("key_id", Text, ForeignKey("api_keys.id"), primary_key=True),
    *_authorship(),
)

portfolios = Table(
    "portfolios",
    metadata,
    Column("id", OrderedText, primary_key=True),
    _required("name", Text),
    Column("currency", Text),
    *_authorship(),
)

batches = Table(
    "batches",
    metadata,
    _portfolio(primary_key=True),
    Column("version", Integer, primary_key=True),
    _required("kind", Text),
    _required("rows", Integer),
    _required("voids", Integer),
    _required("total_amount", Double),
    _required("format", Text),
    _required("sha256", Text),
    Column("fingerprint", Text),
    # Running totals, so that limits are checked without counting.
    _required("claims_held", BigInteger),
    _required("groups_held", BigInteger),
    _required("reading", Document, info=BY_HASH),
    _required("warnings", Document, info=BY_HASH),
    *_authorship(),
    Index("batches_by_fingerprint", "portfolio", "fingerprint", "version"),
)

batch_parts = Table(
    "batch_parts",
    metadata,
    Column("portfolio", OrderedText, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),
    _required("content", LargeBinary),
    ForeignKeyConstraint(["portfolio", "version"], ["batches.portfolio", "batches.version"]),
)

# `labels` and `premiums` are loaded in bulk, where a foreign key would cost more than the load.
labels = Table(
    "labels",
    metadata,
    Column("portfolio", OrderedText, primary_key=True),
    Column("field", OrderedText, primary_key=True),
    Column("folded", OrderedText, primary_key=True),
    Column("label", OrderedText, primary_key=True),
    sqlite_with_rowid=False,
)

runs = Table(
    "runs",
    metadata,
    Column("id", Text, primary_key=True),
    _portfolio(),
    _required("portfolio_version", Integer),
    # Apart from the spec, so that SQL never has to read JSON, which each engine does its own way.
    _required("method", Text),
    _required("spec", Document),
    _required("structural", Document),
    _required("totals", Document),
    _required("collective", Document),
    Column("frequency", Document),
    Column("sectors", Document, info=BY_HASH),
    Column("selection", Document, info=BY_HASH),
    _required("warnings", Document, info=BY_HASH),
    Column("note", Text),
    _required("input_hash", Text),
    _required("premiums_hash", Text),
    _required("engine_version", Text),
    *_authorship(),
    Index("runs_by_time", "created_at"),
    Index("runs_by_portfolio", "portfolio", "created_at"),
)

premiums = Table(
    "premiums",
    metadata,
    Column("run_id", OrderedText, primary_key=True),
    Column("group", OrderedText, primary_key=True),
    Column("sector", Text),
    _required("claims", Integer),
    Column("clipped_low", Integer),
    Column("clipped_high", Integer),
    Column("weight", Double),
    Column("exposure", Double),
    Column("mean", Double),
    Column("robust_mean", Double),
    Column("process_variance", Double),
    _required("credibility", Double),
    _required("complement", Double),
    _required("credibility_premium", Double),
    _required("excess_load", Double),
    _required("premium", Double),
    Column("standard_error", Double),
    Column("frequency", Double),
    Column("pure_premium", Double),
    sqlite_with_rowid=False,
)

publications = Table(
    "publications",
    metadata,
    _portfolio(primary_key=True),
    Column("number", Integer, primary_key=True),
    _required("run_id", Text, ForeignKey("runs.id")),
    Column("note", Text),
    *_authorship(),
)

events = Table(
    "events",
    metadata,
    Column("sequence", BigInteger, primary_key=True, autoincrement=False),
    _required("at", UtcTime),
    _required("actor", Text),
    Column("key_id", Text),
    _required("kind", Text),
    Column("portfolio", Text),
    _required("details", Document),
    _required("previous_hash", Text),
    _required("hash", Text),
    Index("events_by_portfolio", "portfolio", "sequence"),
)

answers = Table(
    "answers",
    metadata,
    Column("scope", Text, primary_key=True),
    Column("idempotency_key", Text, primary_key=True),
    _required("request_hash", Text),
    _required("answer", Text),
    _required("created_at", UtcTime),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    _required("kind", Text),
    _portfolio(),
    _required("request", Document),
    _required("key_id", Text, ForeignKey("api_keys.id")),
    _required("status", Text),
    _required("attempts", Integer),
    Column("run_id", Text),
    Column("backtest", Document),
    Column("error", Document),
    Column("finished_at", UtcTime),
    *_authorship(),
)

queue_migrations = Table("queue_migrations", metadata, Column("name", Text, primary_key=True))
