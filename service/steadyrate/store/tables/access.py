"""Keys."""

from sqlalchemy import Column, ForeignKey, Table, Text

from steadyrate.store.tables.columns import BY_HASH, Document, authorship, metadata, required

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    required("name", Text),
    required("role", Text),
    Column("portfolios", Document),
    required("secret_hash", Text, unique=True, info=BY_HASH),
    *authorship(),
)

key_revocations = Table(
    "key_revocations",
    metadata,
    Column("key_id", Text, ForeignKey("api_keys.id"), primary_key=True),
    *authorship(),
)
