"""A newcomer gets a portfolio that is already loaded, rated, planned and published."""

from importlib import resources
from typing import Any

from steadyrate.errors import ConflictError
from steadyrate.schemas.base import Paging
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.keys import NewKey, Role
from steadyrate.schemas.plans import NewPlan
from steadyrate.schemas.portfolios import NewPortfolio, Submission
from steadyrate.schemas.runs import NewPublication, NewRun, Run
from steadyrate.usecases.access import keys
from steadyrate.usecases.access.callers import OPERATOR
from steadyrate.usecases.common.context import Context, Service
from steadyrate.usecases.data import batches, portfolios
from steadyrate.usecases.pricing import plans, publishing
from steadyrate.usecases.runs import runs

PORTFOLIO = NewPortfolio(id="demo", name="Commercial property (made-up)", currency="USD")

_FILES: dict[BatchKind, Submission] = {
    "claims": Submission(),
    "exposures": Submission(factor=["sector", "hazard"], numeric_factor=["floor_area"]),
}
_TREND = {"trend": {"rate": 0.04, "to_period": 2026}}
_RUNS: dict[str, dict[str, Any]] = {
    "winsorized": {
        "hierarchical": True,
        "balance": "multiplicative",
        "note": "The paper's method, within sectors",
    },
    "auto": {"method": "auto", "target": "exposure", "note": "Chosen by how well it predicts"},
    "tariff": {"method": "tariff", "note": "A tariff on three factors"},
}
_LOADS = {
    "expenses": {"claims_handling": 0.08, "fixed": 15, "variable": 0.2, "profit": 0.05},
    "round_to": 1,
}
# Each is published in turn, so the first gives the current rates of the second.
_PLANS: dict[str, dict[str, Any]] = {
    "winsorized": {"note": "First rates"},
    "tariff": {
        "change_cap": {"down": 0.15, "up": 0.15},
        "overrides": [{"group": "Hotels", "rate": 800, "reason": "Sprinklers fitted throughout"}],
        "note": "Move to the tariff",
    },
}


def load(service: Service) -> Run:
    """Give the published run. Each step is stored once, however often this is called."""

    def step(name: str) -> Context:
        return Context(service, OPERATOR).attempting(f"demo {name}", name)

    if not step("portfolio").was_answered() and _has_portfolios(service):
        raise ConflictError(
            "This database is in use, and the demo's records could never be removed from it. "
            "Set STEADYRATE_DATABASE_URL=sqlite:///demo.db for the demo."
        )
    portfolios.create(step("portfolio"), PORTFOLIO)
    for kind, options in _FILES.items():
        with resources.as_file(resources.files("steadyrate_examples") / f"{kind}.csv") as file:
            batches.submit(step(kind), PORTFOLIO.id, kind, file, options)
    for name, spec in _RUNS.items():
        run = runs.make(step(name), PORTFOLIO.id, NewRun.model_validate(spec | _TREND))
        if terms := _PLANS.get(name):
            plan = plans.make(step(f"{name} plan"), run.id, NewPlan.model_validate(terms | _LOADS))
            publishing.publish_plan(step(f"{name} plan's publication"), plan.id, NewPublication())
    return run


def _has_portfolios(service: Service) -> bool:
    return bool(portfolios.list_portfolios(Context(service, OPERATOR), Paging(limit=1)).items)


def issue_key(service: Service) -> str:
    new = NewKey(name="demo", role=Role.ACTUARY)
    return keys.create(Context(service, OPERATOR), new, issuer_secret="").key
