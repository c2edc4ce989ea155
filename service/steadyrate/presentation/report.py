"""A run as one self-contained, printable HTML file, for the rate filing."""

import base64
import hashlib
from functools import cache
from importlib import resources

from steadyrate.presentation import templating
from steadyrate.presentation.charts import of_run
from steadyrate.presentation.filed_plan import FiledPlan
from steadyrate.presentation.run_view import RunView, largest_group
from steadyrate.schemas.base import Paging, Request
from steadyrate.schemas.portfolios import BatchQuery
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import batches
from steadyrate.usecases.pricing import publishing
from steadyrate.usecases.runs import rating, runs

MOST_GROUPS = 2000
_MOST_BATCHES = 200
_TEMPLATES = templating.environment()


class ReportQuery(Request):
    """How much a report lists."""

    all_groups: bool = False
    """List every group. Otherwise a run of over 2,000 lists its largest 2,000, and says so."""


def render_plan(context: Context, plan_id: str, query: ReportQuery) -> str:
    filed = FiledPlan.load(context, plan_id)
    return render(context, filed.plan.run_id, query, filed)


def render(
    context: Context, run_id: str, query: ReportQuery, filed: FiledPlan | None = None
) -> str:
    view = RunView.load(context, run_id)
    run, groups = view.run, runs.all_premiums(context, run_id)
    listed = groups if query.all_groups else of_run.largest(groups, MOST_GROUPS).sort("group")
    rated_batches = BatchQuery(limit=min(run.portfolio_version, _MOST_BATCHES))
    publications = publishing.list_publications(context, run.portfolio, Paging(limit=1000)).items
    return _TEMPLATES.get_template("report.html").render(
        view=view,
        filed=filed,
        charts=view.charts(groups),
        example=largest_group(groups),
        groups=rating.group_premiums(listed),
        batches=batches.list_batches(context, run.portfolio, rated_batches).items,
        publications=[item for item in publications if item.run_id == run.id],
        style=_style(),
        policy=security_policy(),
    )


def security_policy() -> str:
    """Its own style sheet and its own images, and nothing else."""
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    return (
        f"default-src 'none'; style-src 'sha256-{digest}'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


@cache
def _style() -> str:
    folder = resources.files("steadyrate.presentation") / "static"
    return "".join((folder / name).read_text("utf-8") for name in ("base.css", "report.css"))
