"""The first schema."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

RECORDS = (
    "api_keys",
    "key_revocations",
    "portfolios",
    "batches",
    "batch_parts",
    "labels",
    "runs",
    "premiums",
    "publications",
    "events",
)
REFUSAL = "Steadyrate records cannot be changed or removed"

ORDERED_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    create_keys()
    create_portfolios()
    create_runs()
    create_trail()
    create_working_state()
    if op.get_bind().dialect.name == "postgresql":
        guard_postgresql()
    else:
        guard_sqlite()


def required(name: str, *definition: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *definition, nullable=False, **options)


def authorship() -> list[sa.Column[Any]]:
    return [required("created_at", TIME), required("created_by", sa.Text)]


def portfolio(**options: Any) -> sa.Column[Any]:
    return required("portfolio", ORDERED_TEXT, sa.ForeignKey("portfolios.id"), **options)


def create_keys() -> None:
    op.create_table(
        "api_keys",
        required("id", sa.Text, primary_key=True),
        required("name", sa.Text),
        required("role", sa.Text),
        sa.Column("portfolios", sa.JSON),
        required("secret_hash", sa.Text, unique=True),
        *authorship(),
    )
    op.create_table(
        "key_revocations",
        required("key_id", sa.Text, sa.ForeignKey("api_keys.id"), primary_key=True),
        *authorship(),
    )


def create_portfolios() -> None:
    op.create_table(
        "portfolios",
        required("id", ORDERED_TEXT, primary_key=True),
        required("name", sa.Text),
        sa.Column("currency", sa.Text),
        *authorship(),
    )
    op.create_table(
        "batches",
        portfolio(primary_key=True),
        required("version", sa.Integer, primary_key=True),
        required("kind", sa.Text),
        required("rows", sa.Integer),
        required("voids", sa.Integer),
        required("total_amount", sa.Double),
        required("format", sa.Text),
        required("sha256", sa.Text),
        sa.Column("fingerprint", sa.Text),
        required("claims_held", sa.BigInteger),
        required("groups_held", sa.BigInteger),
        required("reading", sa.JSON),
        required("warnings", sa.JSON),
        *authorship(),
    )
    op.create_index("batches_by_fingerprint", "batches", ["portfolio", "fingerprint", "version"])
    op.create_table(
        "batch_parts",
        required("portfolio", ORDERED_TEXT, primary_key=True),
        required("version", sa.Integer, primary_key=True),
        required("part", sa.Integer, primary_key=True),
        required("content", sa.LargeBinary),
        sa.ForeignKeyConstraint(["portfolio", "version"], ["batches.portfolio", "batches.version"]),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Parquet is compressed already, and trying again is slow.
        op.execute("ALTER TABLE batch_parts ALTER COLUMN content SET STORAGE EXTERNAL")
    op.create_table(
        "labels",
        *(
            required(name, ORDERED_TEXT, primary_key=True)
            for name in ("portfolio", "field", "folded", "label")
        ),
        sqlite_with_rowid=False,
    )


def create_runs() -> None:
    op.create_table(
        "runs",
        required("id", sa.Text, primary_key=True),
        portfolio(),
        required("portfolio_version", sa.Integer),
        required("method", sa.Text),
        *(required(name, sa.JSON) for name in ("spec", "structural", "totals", "collective")),
        *(sa.Column(name, sa.JSON) for name in ("frequency", "sectors", "selection")),
        required("warnings", sa.JSON),
        sa.Column("note", sa.Text),
        *(required(name, sa.Text) for name in ("input_hash", "premiums_hash", "engine_version")),
        *authorship(),
    )
    op.create_index("runs_by_time", "runs", ["created_at"])
    op.create_index("runs_by_portfolio", "runs", ["portfolio", "created_at"])
    op.create_table(
        "premiums",
        required("run_id", ORDERED_TEXT, primary_key=True),
        required("group", ORDERED_TEXT, primary_key=True),
        sa.Column("sector", sa.Text),
        required("claims", sa.Integer),
        *(sa.Column(name, sa.Integer) for name in ("clipped_low", "clipped_high")),
        *(
            sa.Column(name, sa.Double)
            for name in ("weight", "exposure", "mean", "robust_mean", "process_variance")
        ),
        *(
            required(name, sa.Double)
            for name in ("credibility", "complement", "credibility_premium", "excess_load")
        ),
        required("premium", sa.Double),
        *(sa.Column(name, sa.Double) for name in ("standard_error", "frequency", "pure_premium")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "publications",
        portfolio(primary_key=True),
        required("number", sa.Integer, primary_key=True),
        required("run_id", sa.Text, sa.ForeignKey("runs.id")),
        sa.Column("note", sa.Text),
        *authorship(),
    )


def create_trail() -> None:
    op.create_table(
        "events",
        required("sequence", sa.BigInteger, primary_key=True, autoincrement=False),
        required("at", TIME),
        required("actor", sa.Text),
        sa.Column("key_id", sa.Text),
        required("kind", sa.Text),
        sa.Column("portfolio", sa.Text),
        required("details", sa.JSON),
        required("previous_hash", sa.Text),
        required("hash", sa.Text),
    )
    op.create_index("events_by_portfolio", "events", ["portfolio", "sequence"])


def create_working_state() -> None:
    op.create_table(
        "answers",
        required("scope", sa.Text, primary_key=True),
        required("idempotency_key", sa.Text, primary_key=True),
        required("request_hash", sa.Text),
        required("answer", sa.Text),
        required("created_at", TIME),
    )
    op.create_table(
        "jobs",
        required("id", sa.Text, primary_key=True),
        required("kind", sa.Text),
        portfolio(),
        required("request", sa.JSON),
        required("key_id", sa.Text, sa.ForeignKey("api_keys.id")),
        required("status", sa.Text),
        required("attempts", sa.Integer),
        sa.Column("run_id", sa.Text),
        sa.Column("backtest", sa.JSON),
        sa.Column("error", sa.JSON),
        sa.Column("finished_at", TIME),
        *authorship(),
    )
    op.create_table("queue_migrations", required("name", sa.Text, primary_key=True))


def guard_postgresql() -> None:
    op.execute(
        "CREATE FUNCTION steadyrate_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'restrict_violation'; END $$"
    )
    for table in RECORDS:
        op.execute(
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION steadyrate_refuse_change()"
        )


def guard_sqlite() -> None:
    for table in RECORDS:
        for action in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
            )
