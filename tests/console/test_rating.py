"""The run form."""

from urllib.parse import parse_qsl

import pytest

import steadyrate_core as core
from steadyrate.console.spec_fields import CONTROLS
from steadyrate.console.spec_form import SpecForm, query_for
from steadyrate.schemas.spec import AppliedSpec, Spec
from tests.console.books import policies
from tests.service.scenes import CLAIMS

pytestmark = pytest.mark.usefixtures("blank_charts")

PARETO = {"family": "pareto", "shape": 3, "prior": {"shape": 4, "rate": 0.002}}
LOGNORMAL = {"family": "lognormal", "shape": 1, "prior": {"mean": -6.5, "sd": 0.5}}


@pytest.fixture
def portfolio(server):
    return server.new_portfolio(CLAIMS)


def runs_of(server, portfolio):
    return server.read("/v1/runs", portfolio=portfolio)["items"]


def test_the_form_has_a_control_for_every_field_of_a_spec():
    # `hierarchy` is only another place for the list that `hierarchical` takes.
    assert {control.spec_field for control in CONTROLS} == set(Spec.model_fields) - {"hierarchy"}


@pytest.mark.parametrize(
    "options",
    [
        *({"method": method} for method in core.METHODS),
        {"q": 0.29, "p": 0.07, "variance": "interior", "balance": "multiplicative"},
        {"method": "capped", "cap": {"amount": 1e6}, "collective": 0.0, "estimator": "ohlsson"},
        {"method": "capped", "cap": {"quantile": 0.995}, "hierarchical": True},
        {"method": "auto", "seed": 7, "collective": "credibility", "exclude_zero": True},
        {"method": "trimmed", "hierarchical": ["region", "zone"]},
        {"method": "regression", "to_period": 2030, "cap": {"quantile": 0.9}},
        {"method": "limited_fluctuation", "standard": {"claims": 683}},
        {"model": {"family": "binomial", "shape": 6, "prior": {"alpha": 5, "beta": 7}}},
        {"model": PARETO, "periods": {"from": 2020, "to": 2021}, "basis": "ground_up"},
        {"model": LOGNORMAL, "trend": {"rate": -0.015, "to_period": 2030}},
    ],
    ids=str,
)
def test_a_spec_comes_back_from_the_form_unchanged(options):
    spec = core.Spec.from_dict(options)
    texts = dict(parse_qsl(query_for(AppliedSpec.model_validate(spec))))
    assert core.Spec.from_dict(SpecForm.of(texts).read()) == spec


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"q": "5"}, "needs its % sign"),
        ({"q": "0.5"}, "needs its % sign"),
        ({"q": ""}, "is needed"),
        ({"q": "500%"}, "below 1"),
        ({"q": "5%", "trend.rate": "1", "trend.to_period": "2030"}, "needs its % sign"),
        ({"method": "capped", "cap.kind": "amount", "cap.amount": "1,000"}, "no separators"),
        ({"method": "capped", "cap.kind": "amount", "cap.quantile": "99%"}, "does not apply"),
        ({"method": "classical", "q": "5%"}, "does not apply"),
        ({"method": "classical", "hierarchical": "no"}, "not one of the choices"),
        ({"method": "classical", "hierarchical": "yes"}, "needs each group's sector"),
        ({"method": "flat", "portfolio_version": "9"}, "no version 9"),
    ],
    ids=str,
)
def test_doubtful_options_are_refused_with_the_form_kept(
    server, visitor, portfolio, fields, complaint
):
    page = visitor.submit(f"/portfolios/{portfolio}/rate", fields | {"note": "kept"}, 422)
    assert complaint in page.text
    assert "kept" in [control.get("value") for control in page.all("input")]
    assert runs_of(server, portfolio) == []


def test_a_form_sent_twice_makes_one_run_and_an_edited_one_another(server, visitor, portfolio):
    path = f"/portfolios/{portfolio}/rate"
    form = visitor.open(path).hidden | {"portfolio_version": "1"}
    for q in ("29%", "29%", "0.5 %"):
        visitor.submit(path, form | {"q": q})
    assert [run["spec"]["q"] for run in runs_of(server, portfolio)] == [0.005, 0.29]


def as_sent(page):
    """What a browser would send of a form that nobody touched."""
    fields, name = {}, None
    for tag, given in page.elements:
        if tag == "select":
            name = None if "disabled" in given else given["name"]
        elif tag == "option" and name and "selected" in given:
            fields[name] = given["value"]
        elif tag == "input" and "disabled" not in given:
            is_unticked = given.get("type") == "checkbox" and "checked" not in given
            fields[given["name"]] = "" if is_unticked else given["value"]
    return fields


@pytest.mark.parametrize(
    ("held", "method"),
    [
        (CLAIMS, "winsorized"),
        ([claim | {"weight": claim["period"]} for claim in CLAIMS], "classical"),
        (["factors"], "tariff"),
        (["losses", "claim_count"], "tariff"),
        (["losses"], "classical"),
    ],
    ids=["claims", "weights", "policies", "counted losses", "yearly totals"],
)
def test_the_form_starts_from_a_method_that_rates_the_portfolio(server, visitor, held, method):
    is_claims = isinstance(held[0], dict)
    portfolio = server.new_portfolio(held) if is_claims else policies(server, *held)
    path = f"/portfolios/{portfolio}/rate"
    visitor.submit(path, as_sent(visitor.open(path)))
    [run] = runs_of(server, portfolio)
    assert (run["spec"]["method"], run["spec"]["factors"]) == (method, None)


@pytest.mark.parametrize(("query", "kept"), [("zone", ["zone"]), ("(none)", [])])
def test_the_factors_that_are_ticked_are_those_rated(server, visitor, query, kept):
    portfolio = policies(server, "factors")
    path = f"/portfolios/{portfolio}/rate"
    visitor.submit(path, as_sent(visitor.open(path, method="tariff", factors=query)))
    assert runs_of(server, portfolio)[0]["spec"]["factors"] == kept
