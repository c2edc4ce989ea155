"""A run says its unit, and may be a tariff, a regression or a deep hierarchy.

Every new column is null in older rows.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

COLUMNS = {
    "runs": {
        "unit": sa.Text,
        "development": sa.JSON,
        "tariff": sa.JSON,
        "levels": sa.JSON,
        "hierarchy": sa.JSON,
    },
    "premiums": {
        "latest_exposure": sa.Double,
        "manual_rate": sa.Double,
        "mod": sa.Double,
        "slope": sa.Double,
        "levels": sa.Text,
    },
}


def upgrade() -> None:
    for table, columns in COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
