"""Plans and their rates. A publication may be of a plan, and from a later day."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

REFUSAL = "Steadyrate records cannot be changed or removed"
ORDERED_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "plans",
        required("id", sa.Text, primary_key=True),
        required("portfolio", ORDERED_TEXT, sa.ForeignKey("portfolios.id")),
        required("run_id", sa.Text, sa.ForeignKey("runs.id")),
        required("unit", sa.Text),
        required("expenses", sa.JSON),
        required("change_cap", sa.JSON),
        sa.Column("minimum", sa.Double),
        sa.Column("round_to", sa.Double),
        required("overrides", sa.JSON),
        sa.Column("current_publication", sa.Integer),
        required("rebalance", sa.Double),
        required("totals", sa.JSON),
        required("impact", sa.JSON),
        required("warnings", sa.JSON),
        sa.Column("note", sa.Text),
        required("rates_hash", sa.Text),
        required("engine_version", sa.Text),
        required("created_at", sa.DateTime(timezone=True)),
        required("created_by", sa.Text),
    )
    op.create_index("plans_by_time", "plans", ["created_at"])
    op.create_index("plans_by_portfolio", "plans", ["portfolio", "created_at"])
    op.create_table(
        "plan_rates",
        required("plan_id", ORDERED_TEXT, primary_key=True),
        required("group", ORDERED_TEXT, primary_key=True),
        required("exposure", sa.Double),
        required("cost", sa.Double),
        required("indicated", sa.Double),
        sa.Column("current", sa.Double),
        required("rate", sa.Double),
        sa.Column("change", sa.Double),
        sa.Column("limited_by", sa.Text),
        sqlite_with_rowid=False,
    )
    for table in ("plans", "plan_rates"):
        make_append_only(table)
    # Alembic would add the reference apart from the column, which SQLite cannot do.
    op.execute("ALTER TABLE publications ADD COLUMN plan_id TEXT REFERENCES plans (id)")
    op.add_column("publications", sa.Column("effective_from", ORDERED_TEXT))
    op.add_column("publications", sa.Column("warnings", sa.JSON))


def required(name: str, *definition: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *definition, nullable=False, **options)


def make_append_only(table: str) -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION steadyrate_refuse_change()"
        )
        return
    for action in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
            f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        )
