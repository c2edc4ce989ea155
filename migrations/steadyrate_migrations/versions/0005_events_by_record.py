"""A record's event can be found without reading the trail. No row changes."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_index("events_by_record", "events", ["portfolio", "kind", "at"])
