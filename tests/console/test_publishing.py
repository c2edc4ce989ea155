from datetime import UTC, datetime, timedelta

import pytest

from steadyrate.usecases.common.context import Context
from tests.console.visitor import Visitor
from tests.servers import serving
from tests.service.scenes import CLAIMS

pytestmark = pytest.mark.usefixtures("blank_charts")


def day(ahead):
    return str(datetime.now(UTC).date() + timedelta(days=ahead))


def new_plan(server, run, variable):
    return server.create(f"/v1/runs/{run['id']}/plans", {"expenses": {"variable": variable}})["id"]


def schedule(server, portfolio):
    entries = server.read(f"/v1/portfolios/{portfolio}/schedule")["items"]
    return [(entry["plan_id"], entry["effective_from"]) for entry in entries]


@pytest.fixture
def portfolio(server):
    return server.new_portfolio(CLAIMS)


def test_publishing_shows_the_change_first_and_happens_once(server, visitor, portfolio):
    old, new = server.new_run(portfolio, method="flat"), server.new_run(portfolio)
    server.publish(old)
    before, after = old["groups"][0]["premium"], new["groups"][0]["premium"]

    review = visitor.open(f"/runs/{new['id']}/publish")
    assert f"A {after:,.2f} −{1 - after / before:.1%} {before:,.2f}" in review.text
    for _ in range(2):
        assert "Published." in visitor.submit(f"/runs/{new['id']}/publish", review.hidden).text

    publications = server.read(f"/v1/portfolios/{portfolio}/publications")["items"]
    assert [item["run_id"] for item in publications] == [new["id"], old["id"]]


def test_a_review_that_was_overtaken_is_shown_again(server, visitor, portfolio):
    mine, theirs = server.new_run(portfolio), server.new_run(portfolio, method="flat")
    review = visitor.open(f"/runs/{mine['id']}/publish")
    server.publish(theirs)

    again = visitor.submit(f"/runs/{mine['id']}/publish", review.hidden, 409)

    assert "from what publication 1 charges" in again.text
    assert server.read(f"/v1/portfolios/{portfolio}")["published_run_id"] == theirs["id"]
    assert "Published." in visitor.submit(f"/runs/{mine['id']}/publish", again.hidden).text


def test_what_is_scheduled_while_a_form_waits_to_commit_is_not_cancelled_unseen(
    server, visitor, portfolio, monkeypatch
):
    run = server.new_run(portfolio)
    theirs, path = new_plan(server, run, 0.2), f"/runs/{run['id']}/publish"
    review, commit = visitor.open(path), Context.commit

    def overtaken(*arguments):
        monkeypatch.undo()
        server.create(f"/v1/plans/{theirs}/publish", {"effective_from": day(10)})
        return commit(*arguments)

    monkeypatch.setattr(Context, "commit", overtaken)
    assert "the schedule has changed" in visitor.submit(path, review.hidden, 409).text
    assert schedule(server, portfolio) == [(theirs, day(10))]


def test_the_change_is_from_what_the_plan_in_force_charges(server, visitor, portfolio):
    run = server.new_run(portfolio)
    server.create(f"/v1/plans/{new_plan(server, run, 0.2)}/publish")

    bare = visitor.open(f"/runs/{run['id']}/publish").text
    dearer = visitor.open(f"/plans/{new_plan(server, run, 0.5)}/publish").text

    assert "Rate change −20.0%" in bare
    assert "carry no expenses" in bare
    assert "Rate change +60.0%" in dearer


def test_the_change_is_from_what_is_charged_on_the_chosen_day(server, visitor, portfolio):
    run = server.new_run(portfolio)
    server.publish(run)
    first, second = new_plan(server, run, 0.2), new_plan(server, run, 0.5)
    server.create(f"/v1/plans/{first}/publish", {"effective_from": day(10)})
    path, later = f"/plans/{second}/publish", {"effective_from": day(20)}

    as_of_now = visitor.open(path)
    unseen = visitor.submit(path, as_of_now.hidden | later, 409)
    done = visitor.submit(path, unseen.hidden | later)

    assert "Rate change +100.0%" in as_of_now.text
    assert "Rate change +60.0%" in unseen.text
    assert f"get this plan for cover from {day(20)}" in done.text
    assert schedule(server, portfolio)[1:] == [(first, day(10)), (second, day(20))]


@pytest.mark.parametrize("begins", [5, 10])
def test_what_is_scheduled_is_cancelled_only_on_the_users_word(server, visitor, portfolio, begins):
    run = server.new_run(portfolio)
    first, second = new_plan(server, run, 0.2), new_plan(server, run, 0.5)
    server.create(f"/v1/plans/{first}/publish", {"effective_from": day(10)})
    path, when = f"/plans/{second}/publish", {"effective_from": day(begins)}

    review = visitor.submit(path, when | {"preview": "yes"})
    assert f"scheduled for {day(10)}, will not take effect" in review.text
    assert "Tick the box" in visitor.submit(path, review.hidden | when, 409).text
    assert schedule(server, portfolio) == [(first, day(10))]

    visitor.submit(path, review.hidden | when | {"cancel": "yes"})
    assert schedule(server, portfolio) == [(second, day(begins))]


def test_what_is_in_force_is_published_again_only_to_cancel_what_is_coming(
    server, visitor, portfolio
):
    run = server.new_run(portfolio)
    server.publish(run)
    path = f"/runs/{run['id']}/publish"
    assert "already gives the rates" in visitor.open(path).text

    server.create(f"/v1/plans/{new_plan(server, run, 0.2)}/publish", {"effective_from": day(10)})
    visitor.submit(path, visitor.open(path).hidden | {"cancel": "yes"})
    assert len(schedule(server, portfolio)) == 1


def test_rates_in_another_unit_show_no_change(server, visitor, portfolio):
    server.publish(server.new_run(portfolio))
    rows = [{"group": g, "period": p, "exposure": 9} for g in "ABC" for p in (2020, 2021, 2022)]
    server.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})

    text = visitor.open(f"/runs/{server.new_run(portfolio)['id']}/publish").text

    assert "Rate change – the rates before it are per claim" in text


@pytest.mark.parametrize(("typed", "cause"), [(day(-2), "is past"), ("soon", "write a day")])
def test_a_bad_day_is_refused(server, visitor, portfolio, typed, cause):
    path = f"/runs/{server.new_run(portfolio)['id']}/publish"
    fields = visitor.open(path).hidden | {"effective_from": typed}
    assert cause in visitor.submit(path, fields, 422).text
    assert schedule(server, portfolio) == []


def test_the_maker_is_told_at_once_and_refused_all_the_same(server, portfolio):
    plan = new_plan(server, server.new_run(portfolio), 0.2)
    path = f"/plans/{plan}/publish"
    with (
        serving(server.database_url, server.key, second_approver=True) as strict,
        Visitor(strict.url, server.key) as maker,
    ):
        review = maker.open(path)
        assert "someone else must publish it" in review.text
        assert "publish" not in {button.get("name") for button in review.all("button")}
        assert "second approver is required" in maker.submit(path, review.hidden, 403).text
    assert schedule(server, portfolio) == []
