import json
from itertools import product

import pytest

from steadyrate_core import METHODS, Cap, Spec, fields_for
from tests.core.support import PARETO, refused

A_VALUE_FOR = {
    "p": 0.1,
    "q": 0.2,
    "variance": "interior",
    "cap": {"amount": 5000},
    "balance": "multiplicative",
    "collective": "credibility",
    "estimator": "ohlsson",
    "hierarchical": True,
    "model": PARETO,
    "basis": "ground_up",
    "periods": {"to": 2010},
    "trend": {"rate": 0.03, "to_period": 2011},
    "exclude_zero": True,
    "seed": 7,
    "own_experience": False,
    "bands": 8,
    "k": {"zone": 8000},
    "by": "county",
    "decay": 0.6,
    "development": {"factors": {"2010": 1.4}},
    "unmatched": "skip",
    "to_period": 2030,
    "standard": {"claims": 1082},
}


def test_an_empty_spec_gets_every_default():
    assert Spec.from_dict({"q": None}).to_dict() == {
        "method": "winsorized",
        "p": 0,
        "q": 0.05,
        "variance": "published",
        "cap": None,
        "balance": "additive",
        "collective": "volume",
        "estimator": "unbiased",
        "hierarchical": False,
        "model": None,
        "basis": "reported",
        "periods": None,
        "trend": None,
        "exclude_zero": False,
        "seed": 0,
        "decay": 1,
        "unmatched": "refuse",
        **dict.fromkeys(["target", "factors", "own_experience", "bands", "k", "by", "development"]),
        **dict.fromkeys(["standard", "to_period"]),
    }


@pytest.mark.parametrize(
    ("given", "field", "default"),
    [
        ({"method": "capped"}, "cap", Cap(quantile=0.99)),
        ({"method": "tariff"}, "cap", Cap(quantile=0.95)),
        ({"method": "tariff"}, "target", "exposure"),
        ({"collective": 1200}, "balance", "none"),
        ({"model": PARETO}, "balance", "model"),
        ({"model": PARETO | {"shape": 1}}, "balance", "none"),
        ({"hierarchical": True}, "collective", "credibility"),
        ({"method": "auto"}, "collective", None),
        ({"periods": {"from": None}}, "periods", None),
    ],
)
def test_defaults_follow_the_other_fields(given, field, default):
    assert getattr(Spec.from_dict(given), field) == default


@pytest.mark.parametrize(("method", "field"), list(product(METHODS, A_VALUE_FOR)))
def test_a_field_is_either_offered_and_survives_json_or_is_refused_by_name(method, field):
    given = {"method": method, field: A_VALUE_FOR[field]}
    if field in fields_for(method):
        spec = Spec.from_dict(given)
        assert spec != Spec(method=method)
        assert Spec.from_dict(json.loads(json.dumps(spec.to_dict()))) == spec
    else:
        with refused(field, f"does not apply to method {method}"):
            Spec.from_dict(given)


@pytest.mark.parametrize(
    ("given", "field", "message"),
    [
        ({"q": 5}, "q", "for 5% write 0.05"),
        ({"q": -0.1}, "q", "at least 0"),
        ({"q": float("nan")}, "q", "finite number"),
        ({"q": 10**400}, "q", "finite number"),
        ({"q": "0.05"}, "q", "finite number"),
        ({"p": True}, "p", "finite number"),
        ({"p": 0.7, "q": 0.3}, "q", r"p \+ q must be below 1"),
        ({"metod": "trimmed"}, "metod", "Did you mean 'method'"),
        ({"method": "Winsorised"}, "method", "Did you mean 'winsorized'"),
        ({"method": "capped", "cap": 0.99}, "cap", "must be an object"),
        ({"method": "capped", "cap": {"quantile": 99}}, "cap.quantile", "write 0.99"),
        ({"method": "capped", "cap": {"amount": 0}}, "cap.amount", "above 0"),
        ({"method": "capped", "cap": {"amount": 1, "quantile": 0.5}}, "cap", "exactly one"),
        ({"periods": {"from": 2011, "to": 2010}}, "periods", "swap"),
        ({"periods": {"from": 2010.5}}, "periods.from", "whole number"),
        ({"trend": {"rate": 3, "to_period": 2011}}, "trend.rate", "write 0.03"),
        ({"trend": {"rate": 0.03}}, "trend.to_period", "needs a value"),
        ({"trend": {"to_period": 2011}}, "trend.rate", "exactly one of rate and index"),
        ({"trend": {"index": {2010: 100}, "to_period": 2011}}, "trend.index", "no value for"),
        ({"development": {"factors": {"last": 1.4}}}, "development.factors", "goes by period"),
        ({"development": {"factors": {"2010": 0}}}, "development.factors.2010", "above 0"),
        ({"development": "chainladder"}, "development", "Did you mean 'chain_ladder'"),
        ({"method": "classical", "decay": 60}, "decay", "write 0.6"),
        ({"method": "tariff", "target": "claim"}, "target", "prices exposure"),
        ({"method": "tariff", "factors": "zone"}, "factors", "list of names"),
        ({"method": "tariff", "factors": ["age", "age"]}, "factors", "'age' twice"),
        ({"method": "tariff", "k": {"zone": -1}}, "k.zone", "above 0"),
        ({"method": "tariff", "bands": 1}, "bands", "at least 2"),
        ({"method": "auto", "factors": ["zone"]}, "factors", "only with target 'exposure'"),
        ({"exclude_zero": 1}, "exclude_zero", "true or false"),
        ({"method": "auto", "seed": -1}, "seed", "at least 0"),
        ({"method": "auto", "collective": 100}, "collective", "outside collective"),
        ({"hierarchical": True, "collective": "volume"}, "collective", "by credibility"),
        ({"balance": "model"}, "balance", "needs a model"),
        ({"balance": "model", "model": PARETO | {"shape": 1}}, "balance", "infinite"),
        ({"model": PARETO, "estimator": "ohlsson"}, "estimator", "would be ignored"),
        ({"model": PARETO, "hierarchical": True}, "hierarchical", "would be ignored"),
        ({"model": PARETO | {"family": "exponential"}}, "model.shape", "has no shape"),
        ({"model": PARETO | {"family": "lognormal"}}, "model.prior.shape", "mean, sd"),
        ({"model": PARETO | {"prior": {"shape": 4, "rate": 0}}}, "model.prior.rate", "above 0"),
    ],
)
def test_a_bad_spec_is_refused_with_its_field_and_the_fix(given, field, message):
    with refused(field, message):
        Spec.from_dict(given)


def test_the_constructor_checks_as_from_dict_does():
    with refused("cap.quantile", "write 0.95"):
        Spec(method="capped", cap=Cap(quantile=95))
