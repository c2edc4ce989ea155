"""Runs and their premiums."""

from sqlalchemy import Column, Double, Index, Integer, Table, Text

from steadyrate.store.tables.columns import (
    BY_HASH,
    Document,
    OrderedText,
    authorship,
    metadata,
    portfolio_key,
    required,
)

runs = Table(
    "runs",
    metadata,
    Column("id", Text, primary_key=True),
    portfolio_key(),
    required("portfolio_version", Integer),
    # Apart from the spec, so that SQL never has to read JSON, which each engine does its own way.
    required("method", Text),
    required("spec", Document),
    required("structural", Document),
    required("totals", Document),
    required("collective", Document),
    Column("frequency", Document),
    Column("sectors", Document, info=BY_HASH),
    Column("selection", Document, info=BY_HASH),
    required("warnings", Document, info=BY_HASH),
    Column("note", Text),
    required("input_hash", Text),
    required("premiums_hash", Text),
    required("engine_version", Text),
    *authorship(),
    Column("unit", Text),
    Column("development", Document),
    Column("tariff", Document),
    Column("levels", Document, info=BY_HASH),
    Column("hierarchy", Document, info=BY_HASH),
    Index("runs_by_time", "created_at"),
    Index("runs_by_portfolio", "portfolio", "created_at"),
)

premiums = Table(
    "premiums",
    metadata,
    Column("run_id", OrderedText, primary_key=True),
    Column("group", OrderedText, primary_key=True),
    Column("sector", Text),
    required("claims", Integer),
    Column("clipped_low", Integer),
    Column("clipped_high", Integer),
    Column("weight", Double),
    Column("exposure", Double),
    Column("mean", Double),
    Column("robust_mean", Double),
    Column("process_variance", Double),
    required("credibility", Double),
    required("complement", Double),
    required("credibility_premium", Double),
    required("excess_load", Double),
    required("premium", Double),
    Column("standard_error", Double),
    Column("frequency", Double),
    Column("pure_premium", Double),
    Column("latest_exposure", Double),
    Column("manual_rate", Double),
    Column("mod", Double),
    Column("slope", Double),
    # Where its level of each factor stands in the run's `levels`, as "3,17,25".
    Column("levels", Text),
    sqlite_with_rowid=False,
)
