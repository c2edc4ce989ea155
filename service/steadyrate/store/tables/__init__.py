"""The tables. Migrations make them; a test shows that the two agree."""

from steadyrate.store.tables.access import api_keys, key_revocations
from steadyrate.store.tables.audit import events
from steadyrate.store.tables.columns import metadata
from steadyrate.store.tables.data import (
    batch_parts,
    batches,
    labels,
    portfolios,
    withdrawn_labels,
)
from steadyrate.store.tables.pricing import plan_rates, plans, publications
from steadyrate.store.tables.runs import premiums, runs
from steadyrate.store.tables.working import answers, extracts, jobs, queue_migrations

__all__ = [
    "answers",
    "api_keys",
    "batch_parts",
    "batches",
    "events",
    "extracts",
    "jobs",
    "key_revocations",
    "labels",
    "metadata",
    "plan_rates",
    "plans",
    "portfolios",
    "premiums",
    "publications",
    "queue_migrations",
    "runs",
    "withdrawn_labels",
]
