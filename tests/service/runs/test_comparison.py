import pytest

from tests.service.scenes import CLAIMS, premiums, refusal


def steady(group, amount):
    """With no variance within groups, each is charged its own amount."""
    return [{"claim_id": f"{group}{n}", "group": group, "amount": amount} for n in (1, 2)]


@pytest.fixture(scope="module")
def path(api):
    before = {"same": 50, "up 4": 100, "up 10": 100, "down 11": 100, "up 30": 100, "gone": 70}
    after = {"up 4": 104, "up 10": 110, "down 11": 89, "up 30": 130, "new": 20}
    portfolio = api.new_portfolio([claim for item in before.items() for claim in steady(*item)])
    first = api.new_run(portfolio, method="classical", balance="none")
    voids = [{"claim_id": f"gone{n}", "void": True} for n in (1, 2)]
    api.submit(portfolio, voids + [claim for item in after.items() for claim in steady(*item)])
    second = api.new_run(portfolio, q=0.1, balance="none")
    return f"/v1/runs/{first['id']}/compare/{second['id']}"


def test_a_comparison_tells_what_changed_in_spec_data_and_parameters(api, path):
    comparison = api.read(path)
    changes = {
        part: {change["field"]: (change["before"], change["after"]) for change in comparison[part]}
        for part in ("spec", "data", "structural")
    }
    assert changes["spec"]["method"] == ("classical", "winsorized")
    assert changes["spec"]["q"] == (None, 0.1)
    assert "balance" not in changes["spec"]
    assert changes["data"].keys() == {"portfolio_version", "input_hash", "losses"}
    assert changes["structural"]["collective_premium"] == pytest.approx((520 / 6, 503 / 6))


def test_a_comparison_counts_moves_and_lists_the_largest_first(api, path):
    comparison = api.read(path)
    assert comparison["moved"] == {"over_5_percent": 3, "over_10_percent": 2, "over_25_percent": 1}
    assert comparison["added"] == {"count": 1, "groups": ["new"]}
    assert comparison["removed"] == {"count": 1, "groups": ["gone"]}
    assert [(row["group"], row["relative_change"]) for row in comparison["groups"]] == [
        ("up 30", pytest.approx(0.3)),
        ("down 11", pytest.approx(-0.11)),
        ("up 10", pytest.approx(0.1)),
        ("up 4", pytest.approx(0.04)),
        ("same", 0),
        ("gone", None),
        ("new", None),
    ]
    first = api.read(path, status="changed", limit=3)
    rest = api.read(path, status="changed", cursor=first["next_cursor"])
    assert first["groups"] + rest["groups"] == comparison["groups"][:4]


@pytest.mark.long_on_postgresql
def test_runs_in_different_currencies_do_not_compare(api):
    one, other = (api.new_run(api.new_portfolio(CLAIMS, currency=code)) for code in ("USD", "EUR"))
    refusal(api.get(f"/v1/runs/{one['id']}/compare/{other['id']}"))


@pytest.mark.long_on_postgresql
def test_a_move_of_the_pure_premium_alone_counts(api):
    portfolio, runs = api.new_portfolio(CLAIMS), []
    for exposure in (100, 10):
        cells = [(group, period) for group in "ABC" for period in (2020, 2021, 2022)]
        rows = [{"group": group, "period": period, "exposure": exposure} for group, period in cells]
        api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})
        runs.append(api.new_run(portfolio)["id"])
    comparison = api.read("/v1/runs/{}/compare/{}".format(*runs))
    assert comparison["moved"]["over_25_percent"] == 3
    for row in comparison["groups"]:
        assert (row["relative_change"], row["pure_premium_relative_change"]) == pytest.approx(
            (0, 9)
        )


@pytest.mark.long_on_postgresql
def test_without_exposure_the_rate_change_is_on_the_later_runs_claims(api, path):
    comparison = api.read(path)
    assert (comparison["unit"], comparison["rate_change"]) == (
        "claim",
        pytest.approx(483 / 450 - 1),
    )
    assert comparison["largest_rise"] == {"group": "up 30", "change": pytest.approx(0.3)}
    assert comparison["largest_fall"] == {"group": "down 11", "change": pytest.approx(-0.11)}


@pytest.mark.long_on_postgresql
def test_a_rate_cut_is_a_cut_though_one_more_year_raises_the_total_premium(api):
    losses = {"A": [100, 100, 40], "B": [300, 300, 0], "lapsed": [900, 900]}
    rows = [
        {"group": group, "period": period, "losses": amount, "exposure": 1 + (group == "A")}
        for group, amounts in losses.items()
        for period, amount in enumerate(amounts)
    ]
    portfolio = api.new_portfolio()
    api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})
    before, after = (
        api.new_run(portfolio, method="classical", periods={"to": to}) for to in (1, 2)
    )
    was, now = (2 * premiums(run)["A"] + premiums(run)["B"] for run in (before, after))
    comparison = api.read(f"/v1/runs/{before['id']}/compare/{after['id']}")
    assert after["totals"]["premium"] > before["totals"]["premium"]
    assert (comparison["unit"], comparison["rate_change"]) == (
        "exposure",
        pytest.approx(now / was - 1),
    )
    assert comparison["rate_change"] < -0.2


@pytest.mark.long_on_postgresql
def test_rates_in_different_units_have_no_rate_change(api):
    portfolio = api.new_portfolio(CLAIMS)
    per_claim = api.new_run(portfolio)
    rows = [{"group": group, "exposure": 10} for group in "ABC"]
    api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})
    for spec, expected in (({}, ("claim", 0)), ({"method": "tariff"}, (None, None))):
        comparison = api.read(
            f"/v1/runs/{per_claim['id']}/compare/{api.new_run(portfolio, **spec)['id']}"
        )
        assert (comparison["unit"], comparison["rate_change"]) == expected
        assert comparison["moved"]["over_5_percent"] == 0
        for field in ("change", "relative_change"):
            assert {row[field] for row in comparison["groups"]} == {comparison["rate_change"]}
