"""Working state, which is no record and may change."""

from sqlalchemy import Column, ForeignKey, Integer, LargeBinary, Table, Text

from steadyrate.store.tables.columns import (
    Document,
    OrderedText,
    UtcTime,
    authorship,
    metadata,
    portfolio_key,
    required,
)

answers = Table(
    "answers",
    metadata,
    Column("scope", Text, primary_key=True),
    Column("idempotency_key", Text, primary_key=True),
    required("request_hash", Text),
    required("answer", Text),
    required("created_at", UtcTime),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    required("kind", Text),
    portfolio_key(),
    required("request", Document),
    required("key_id", Text, ForeignKey("api_keys.id")),
    required("status", Text),
    required("attempts", Integer),
    Column("run_id", Text),
    Column("backtest", Document),
    Column("error", Document),
    Column("finished_at", UtcTime),
    *authorship(),
)

extracts = Table(
    "extracts",
    metadata,
    Column("portfolio", OrderedText, primary_key=True),
    Column("name", OrderedText, primary_key=True),
    # Before the span, so that the heads stand together.
    Column("block", Integer, primary_key=True),
    Column("first", Integer, primary_key=True),
    Column("last", Integer, primary_key=True),
    required("size", Integer),
    required("created_at", UtcTime),
    required("checksum", Text),
    required("content", LargeBinary),
)

queue_migrations = Table("queue_migrations", metadata, Column("name", Text, primary_key=True))
