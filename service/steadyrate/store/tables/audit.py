"""The audit trail."""

from sqlalchemy import BigInteger, Column, Index, Table, Text

from steadyrate.store.tables.columns import Document, UtcTime, metadata, required

events = Table(
    "events",
    metadata,
    Column("sequence", BigInteger, primary_key=True, autoincrement=False),
    required("at", UtcTime),
    required("actor", Text),
    Column("key_id", Text),
    required("kind", Text),
    Column("portfolio", Text),
    required("details", Document),
    required("previous_hash", Text),
    required("hash", Text),
    Index("events_by_portfolio", "portfolio", "sequence"),
    Index("events_by_record", "portfolio", "kind", "at"),
)
