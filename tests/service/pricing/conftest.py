from datetime import UTC, datetime, timedelta

import pytest

from steadyrate.store import clock
from tests.service.scenes import CLAIMS

TERMS = {
    "expenses": {"claims_handling": 0.08, "fixed": 15, "variable": 0.2, "profit": 0.05},
    "change_cap": {"down": 0.15, "up": 0.15},
}


def new_plan(api, run, **terms):
    return api.create(f"/v1/runs/{run['id']}/plans", terms)


def publish(api, plan, **fields):
    return api.create(f"/v1/plans/{plan['id']}/publish", fields)


def quotes(api, run, *risks, **fields):
    path = f"/v1/portfolios/{run['portfolio']}/quotes"
    return api.answer("POST", path, json={"risks": risks, **fields})


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def day(days_from_now):
    return (clock.today() + timedelta(days_from_now)).isoformat()


@pytest.fixture
def run(api):
    """Per claim, of the groups A, B and C."""
    return api.new_run(api.new_portfolio(CLAIMS, currency="USD"))


@pytest.fixture(scope="module")
def shared_run(api):
    """The same, for tests that store nothing."""
    return api.new_run(api.new_portfolio(CLAIMS, currency="USD"))


@pytest.fixture
def set_clock(monkeypatch):
    """Stops the clock of the servers in this process at a time. Use it with `own_api`."""

    def set_to(moment):
        stopped = datetime.fromisoformat(moment).replace(tzinfo=UTC)
        monkeypatch.setattr(clock, "now", lambda: stopped)

    return set_to
