"""Release 1.0.0 stored no unit, no latest exposure and no off-balance."""

import pytest

from tests.releases import databases
from tests.servers import serving
from tests.service.pricing.conftest import TERMS, new_plan, publish, quotes
from tests.service.pricing.test_quotes import assert_adds_up
from tests.service.scenes import premiums


def test_every_run_of_the_first_release_can_be_published_planned_and_quoted(engine, database_url):
    databases.restore(databases.RELEASES[0], engine, database_url)
    units = set()
    with serving(database_url) as api:
        for run in api.read("/v1/runs")["items"]:
            api.publish(run)
            plan = new_plan(api, run, expenses=TERMS["expenses"] | {"fixed": 0})
            risks = [{"group": group} for group in premiums(plan, "rate")]
            as_run = quotes(api, run, *risks)
            publish(api, plan)
            as_plan = quotes(api, run, *risks)
            assert as_run["unit"] == as_plan["unit"] == plan["unit"]
            for cost, charged in zip(as_run["items"], as_plan["items"], strict=True):
                assert charged["rate"] == pytest.approx(cost["rate"] * 1.08 / 0.75)
                assert_adds_up(charged)
            units.add(plan["unit"])
        assert api.read("/v1/audit/verify")["valid"]
    # Only the database kept from PostgreSQL has a portfolio of weighted ratios.
    assert units == {"claim", "exposure"} | ({"weight"} if engine == "postgresql" else set())
