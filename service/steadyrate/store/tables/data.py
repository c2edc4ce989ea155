"""Portfolios and their batches."""

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from steadyrate.store.tables.columns import (
    BY_HASH,
    Document,
    OrderedText,
    authorship,
    metadata,
    portfolio_key,
    required,
)

portfolios = Table(
    "portfolios",
    metadata,
    Column("id", OrderedText, primary_key=True),
    required("name", Text),
    Column("currency", Text),
    *authorship(),
)

batches = Table(
    "batches",
    metadata,
    portfolio_key(primary_key=True),
    Column("version", Integer, primary_key=True),
    required("kind", Text),
    required("rows", Integer),
    required("voids", Integer),
    required("total_amount", Double),
    required("format", Text),
    required("sha256", Text),
    Column("fingerprint", Text),
    # Running totals, so that limits are checked without counting.
    required("claims_held", BigInteger),
    required("groups_held", BigInteger),
    required("reading", Document, info=BY_HASH),
    required("warnings", Document, info=BY_HASH),
    *authorship(),
    Column("total_losses", Double),
    Column("options", Document, info=BY_HASH),
    # Of the whole portfolio at this version, so that a new batch need not read the old.
    Column("profile", Document, info=BY_HASH),
    Column("reverses", Integer),
    Column("reason", Text),
    Index("batches_by_fingerprint", "portfolio", "fingerprint", "version"),
    Index("batches_by_reversed", "portfolio", "reverses", unique=True),
)

batch_parts = Table(
    "batch_parts",
    metadata,
    Column("portfolio", OrderedText, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),
    required("content", LargeBinary),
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

# Working state: it follows from the batches, and may change.
withdrawn_labels = Table(
    "withdrawn_labels",
    metadata,
    Column("portfolio", OrderedText, primary_key=True),
    Column("field", OrderedText, primary_key=True),
    Column("label", OrderedText, primary_key=True),
    sqlite_with_rowid=False,
)
