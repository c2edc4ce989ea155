"""A place for what is worked out from batches. It is filled as it is needed, so no row is read."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

ORDERED_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.drop_table("claim_index")
    op.create_table(
        "extracts",
        sa.Column("portfolio", ORDERED_TEXT, primary_key=True),
        sa.Column("name", ORDERED_TEXT, primary_key=True),
        sa.Column("block", sa.Integer, primary_key=True),
        sa.Column("first", sa.Integer, primary_key=True),
        sa.Column("last", sa.Integer, primary_key=True),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Neither hashes nor Parquet can be compressed, and trying is slow.
        op.execute("ALTER TABLE extracts ALTER COLUMN content SET STORAGE EXTERNAL")
