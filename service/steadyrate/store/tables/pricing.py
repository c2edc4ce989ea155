"""What is charged, and from when."""

from sqlalchemy import Column, Double, ForeignKey, Index, Integer, Table, Text

from steadyrate.store.tables.columns import (
    BY_HASH,
    Document,
    OrderedText,
    authorship,
    metadata,
    portfolio_key,
    required,
)

plans = Table(
    "plans",
    metadata,
    Column("id", Text, primary_key=True),
    portfolio_key(),
    required("run_id", Text, ForeignKey("runs.id")),
    required("unit", Text),
    required("expenses", Document),
    required("change_cap", Document),
    Column("minimum", Double),
    Column("round_to", Double),
    required("overrides", Document, info=BY_HASH),
    Column("current_publication", Integer),
    required("rebalance", Double),
    required("totals", Document),
    required("impact", Document, info=BY_HASH),
    required("warnings", Document, info=BY_HASH),
    Column("note", Text),
    required("rates_hash", Text),
    required("engine_version", Text),
    *authorship(),
    Index("plans_by_time", "created_at"),
    Index("plans_by_portfolio", "portfolio", "created_at"),
)

plan_rates = Table(
    "plan_rates",
    metadata,
    Column("plan_id", OrderedText, primary_key=True),
    Column("group", OrderedText, primary_key=True),
    required("exposure", Double),
    required("cost", Double),
    required("indicated", Double),
    Column("current", Double),
    required("rate", Double),
    Column("change", Double),
    Column("limited_by", Text),
    sqlite_with_rowid=False,
)

publications = Table(
    "publications",
    metadata,
    portfolio_key(primary_key=True),
    Column("number", Integer, primary_key=True),
    required("run_id", Text, ForeignKey("runs.id")),
    Column("note", Text),
    *authorship(),
    Column("plan_id", Text, ForeignKey("plans.id")),
    # An ISO day, which is sealed as it stands and sorts as days do. Null is at once.
    Column("effective_from", OrderedText),
    Column("warnings", Document),
)
