import pytest
from scipy import stats

from steadyrate_core import Spec, evaluate_model, rate
from tests.core.support import refused, shared_json

GAMMA, BETA = {"shape": 4, "rate": 3}, {"alpha": 5, "beta": 7}


def model(family, shape=None, /, **prior):
    return {"family": family, "shape": shape, "prior": prior}


@pytest.mark.parametrize("index", range(8))
def test_premiums_are_actuars_linear_bayes(index):
    case = shared_json("reference/actuar-more.json")["linear_bayes"][index]
    given = {name: case[name] for name in ("family", "shape", "prior")}
    rating = rate(["a"] * len(case["claims"]), case["claims"], model=given)
    assert rating.groups.premium == pytest.approx([case["premium"]], rel=1e-9)


@pytest.mark.parametrize(
    ("given", "prior", "claim"),
    [
        (model("poisson", **GAMMA), stats.gamma(4, scale=1 / 3), lambda mean: (mean, mean)),
        (
            model("gamma", 2.5, **GAMMA),
            stats.gamma(4, scale=1 / 3),
            lambda r: (2.5 / r, 2.5 / r**2),
        ),
        (model("normal", 2, mean=-3, sd=0.5), stats.norm(-3, 0.5), lambda mean: (mean, 4)),
        (model("binomial", 6, **BETA), stats.beta(5, 7), lambda p: (6 * p, 6 * p * (1 - p))),
        (
            model("negative_binomial", 3, **BETA),
            stats.beta(5, 7),
            lambda p: (3 * (1 - p) / p, 3 * (1 - p) / p**2),
        ),
    ],
)
def test_the_structural_parameters_are_integrals_over_the_prior(given, prior, claim):
    found = evaluate_model(Spec(method="classical", model=given), claims=10)
    mu, v = prior.expect(lambda x: claim(x)[0]), prior.expect(lambda x: claim(x)[1])
    a = prior.expect(lambda x: (claim(x)[0] - mu) ** 2)
    structural = found.structural
    assert (
        structural.collective_premium,
        structural.process_variance,
        structural.between_variance,
    ) == pytest.approx((mu, v, a))
    assert found.credibility == pytest.approx(10 / (10 + v / a))


def test_a_prior_with_a_mean_and_no_variance_still_gives_the_posterior_mean():
    rating = rate(["a"] * 2, [3, 5], model=model("gamma", 2, shape=1.5, rate=3))
    assert rating.groups.premium == pytest.approx([2 * (3 + 8) / (1.5 + 2 * 2 - 1)])
    assert (rating.structural.between_variance, rating.groups.standard_error) == (None, None)


def test_counts_may_be_rates_on_a_weight():
    rating = rate(["a"] * 2, [1 / 3, 0.5], weights=[9, 4], model=model("poisson", **GAMMA))
    assert rating.groups.premium == pytest.approx([(4 + 5) / (3 + 13)])


@pytest.mark.parametrize(
    ("given", "amount", "field", "message"),
    [
        (model("poisson", **GAMMA), 1.5, "model.family", "is a fraction, such as 1.5"),
        (model("negative_binomial", 2, **BETA), -1, "model.family", "is negative"),
        (model("gamma", 2, **GAMMA), -1, "model.family", "is negative"),
        (model("binomial", 2, **BETA), 3, "model.family", "above its size"),
        (model("binomial", 2.5, **BETA), 1, "model.shape", "whole number"),
        (
            model("negative_binomial", 2, alpha=1, beta=7),
            1,
            "model.prior.alpha",
            "mean does not exist",
        ),
        (model("gamma", 2, shape=1, rate=3), 1, "model.prior.shape", "mean does not exist"),
    ],
)
def test_what_the_family_cannot_give_is_refused(given, amount, field, message):
    with refused(field, message):
        rate(["a", "a"], [1, amount], model=given)


def test_a_method_that_clips_is_refused():
    with refused("method", "Use method classical"):
        Spec(method="trimmed", model=model("poisson", **GAMMA))


def test_a_conjugate_model_has_no_family_of_claim_sizes():
    counts = Spec.from_dict({"method": "classical", "model": model("poisson", **GAMMA)}).model
    with refused("model", "no family"):
        _ = counts.distribution
