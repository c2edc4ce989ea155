"""A run or a plan as one self-contained, printable HTML file, for the rate filing."""

import base64
import hashlib
from functools import cache
from importlib import resources

from steadyrate.frames import in_label_order
from steadyrate.presentation import evidence, factor_view, templating
from steadyrate.presentation.charts import of_run
from steadyrate.presentation.filed_plan import FiledPlan
from steadyrate.presentation.rate_change import RateChange
from steadyrate.presentation.run_view import RunView, example_group
from steadyrate.schemas.base import Paging, Request
from steadyrate.schemas.runs import AsKnown, RunRecord
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force, publishing
from steadyrate.usecases.runs import rating, runs

MOST_GROUPS = 2000
_TEMPLATES = templating.environment()


class ReportQuery(Request):
    """How much a report lists."""

    all_groups: bool = False
    """List every group and level. Otherwise a table of over 2,000 lists its largest 2,000, and
    says so."""


def render(context: Context, run_id: str, query: ReportQuery) -> str:
    return _render(context, RunView.load(context, run_id), None, query)


def render_plan(context: Context, plan_id: str, query: ReportQuery) -> str:
    filed = FiledPlan.load(context, plan_id)
    return _render(context, RunView.load(context, filed.plan.run_id), filed, query)


def security_policy() -> str:
    """Its own style sheet and its own images, and nothing else."""
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    return (
        f"default-src 'none'; style-src 'sha256-{digest}'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


def _render(context: Context, view: RunView, filed: FiledPlan | None, query: ReportQuery) -> str:
    run, groups = view.run, runs.all_premiums(context, view.run.id)
    most = None if query.all_groups else MOST_GROUPS
    listed = groups if most is None else of_run.largest(groups, most)
    publications = publishing.list_publications(context, run.portfolio, Paging(limit=1000)).items
    plan_id = filed.plan.id if filed else None
    current = in_force.find(context, run.portfolio, AsKnown())
    return _TEMPLATES.get_template("report.html").render(
        view=view,
        filed=filed,
        most=most,
        # Of the data that the run rated, so that a filing does not move with later batches.
        experience=evidence.by_period(context, run, groups, run.portfolio_version),
        backtest=evidence.backtest(context, run),
        change=None if filed else _change_from_present(context, run),
        factors=factor_view.factor_views(context, run),
        mod=factor_view.mod_effect(run, groups),
        charts=view.charts(context, groups),
        example=view.worked(context, example_group(groups)),
        groups=rating.group_premiums(in_label_order(listed)),
        batches=evidence.batches_rated(context, run),
        publications=[p for p in publications if (p.run_id, p.plan_id) == (run.id, plan_id)],
        in_force=current.provenance if current else None,
        style=_style(),
        policy=security_policy(),
    )


def _change_from_present(context: Context, run: RunRecord) -> RateChange | None:
    """From the run that was in force when this one was made."""
    present = in_force.find(context, run.portfolio, AsKnown(at=run.created_at))
    return RateChange.load(context, present.provenance.run_id, run.id) if present else None


@cache
def _style() -> str:
    folder = resources.files("steadyrate.presentation") / "static"
    return "".join((folder / name).read_text("utf-8") for name in ("base.css", "report.css"))
