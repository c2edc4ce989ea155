"""What is charged, and from when."""

from sqlalchemy import Column, ForeignKey, Integer, Table, Text

from steadyrate.store.tables.columns import authorship, metadata, portfolio_key, required

publications = Table(
    "publications",
    metadata,
    portfolio_key(primary_key=True),
    Column("number", Integer, primary_key=True),
    required("run_id", Text, ForeignKey("runs.id")),
    Column("note", Text),
    *authorship(),
)
