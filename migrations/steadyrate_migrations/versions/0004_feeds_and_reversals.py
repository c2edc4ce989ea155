"""A batch may have factors, or reverse another. Every new column is null in older rows."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

BATCH_COLUMNS = {
    "total_losses": sa.Double,
    "options": sa.JSON,
    "profile": sa.JSON,
    "reverses": sa.Integer,
    "reason": sa.Text,
}
ORDERED_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    for name, kind in BATCH_COLUMNS.items():
        op.add_column("batches", sa.Column(name, kind))
    op.create_index("batches_by_reversed", "batches", ["portfolio", "reverses"], unique=True)
    op.create_table(
        "withdrawn_labels",
        sa.Column("portfolio", ORDERED_TEXT, primary_key=True),
        sa.Column("field", ORDERED_TEXT, primary_key=True),
        sa.Column("label", ORDERED_TEXT, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "claim_index",
        sa.Column("portfolio", ORDERED_TEXT, primary_key=True),
        sa.Column("bucket", sa.Integer, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("entries", sa.LargeBinary, nullable=False),
    )
