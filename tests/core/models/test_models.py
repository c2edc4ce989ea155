import numpy as np
import pytest
from scipy import stats

from steadyrate_core import Spec, evaluate_model, rate, winsorized_mean, winsorized_mean_variance
from tests.core.support import PARETO, refused, shared_rows, warnings_of
from tests.sizes import long

SHAPES = {"exponential": None, "pareto": 6, "lognormal": 0.45, "loglogistic": 0.2}


def model(family, shape, **prior):
    usual = {"mean": 1, "sd": 0.4} if family.startswith("log") else {"shape": 4, "rate": 2}
    return {"family": family, "shape": shape, "prior": usual | prior}


def at_scale_one(family, shape):
    return {
        "exponential": lambda: stats.expon(),
        "pareto": lambda: stats.lomax(shape),
        "lognormal": lambda: stats.lognorm(shape),
        "loglogistic": lambda: stats.fisk(1 / shape),
    }[family]()


def evaluate(family, shape, claims=None, **spec):
    return evaluate_model(Spec.from_dict({"model": model(family, shape)} | spec), claims)


def spacing_bias(y, p, q):
    """By how much the paper's winsorized v_i is too high, however large the group.

    It takes each of A and B from one gap between claims. A gap is close to exponential, so the
    mean of its square is twice the square of its mean.
    """
    a, b = p**2 / y.pdf(y.ppf(p)), q**2 / y.pdf(y.isf(q))
    return a**2 * (1 / p - 1) + b**2 * (1 / q - 1)


def test_every_reference_constant_is_reproduced():
    rows = shared_rows("reference/parametric-constants.csv")
    assert len(rows) == 24
    for row in rows:
        shape = float(row["shape"]) if row["shape"] else None
        for column in list(row)[4:]:
            name, method = column.split("_")
            result = evaluate(
                row["family"], shape, method=method, p=float(row["p"]), q=float(row["q"])
            )
            assert getattr(result, name) == pytest.approx(float(row[column]), rel=1e-7)


@pytest.mark.parametrize("method", ["winsorized", "trimmed"])
@pytest.mark.parametrize("family", SHAPES)
def test_as_p_and_q_vanish_the_moments_become_the_ordinary_ones(family, method):
    y = at_scale_one(family, SHAPES[family])
    result = evaluate(family, SHAPES[family], method=method, p=1e-20, q=1e-20)
    assert (result.m1, result.m2, result.m3) == pytest.approx(
        (y.mean(), y.moment(2), y.var()), rel=1e-3
    )


@pytest.mark.parametrize(("family", "shape", "k"), [("exponential", None, 5), ("pareto", 3, 15)])
def test_classical_credibility_is_the_papers_limit(family, shape, k):
    classical = evaluate(family, shape, claims=10, method="classical")
    assert classical.credibility == pytest.approx(10 / (10 + k), rel=1e-12)
    assert evaluate(family, shape, q=1e-30).structural.k == pytest.approx(k, rel=1e-8)


@pytest.mark.parametrize(
    ("family", "shape"),
    [
        *[("pareto", t) for t in (0.3, 1 + 1e-9, 2 + 1e-9, 2.5, 1e6)],
        *[("lognormal", sigma) for sigma in (1e-5, 3, 16)],
        *[("loglogistic", sigma) for sigma in (1e-5, 0.5 - 1e-9, 1 - 1e-9, 3)],
    ],
)
@pytest.mark.parametrize(("p", "q"), [(0, 0.05), (0.9, 0.001), *long([(0.4999, 0.5), (0, 0.999)])])
def test_closed_forms_agree_with_quadrature_at_awkward_shapes(family, shape, p, q):
    y, result = at_scale_one(family, shape), evaluate(family, shape, p=p, q=q)
    expected = winsorized_mean(y, p, q), winsorized_mean_variance(y, p, q)
    assert (result.m1, result.m3) == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("method", ["winsorized", "trimmed", "classical"])
@pytest.mark.parametrize("family", SHAPES)
def test_estimates_from_a_large_portfolio_approach_what_the_model_implies(family, method):
    # Scales at evenly spaced quantiles of the prior leave only the claims to chance.
    prior = (
        stats.lognorm(0.4, scale=np.e) if family.startswith("log") else stats.gamma(4, scale=0.5)
    )
    codes = np.repeat(np.arange(4000), 300)
    scales = prior.ppf((np.arange(4000) + 0.5) / 4000)
    amounts = scales[codes] * at_scale_one(family, SHAPES[family]).rvs(codes.size, random_state=0)
    spec = {"method": method} | ({} if method == "classical" else {"p": 0.05, "q": 0.1})
    found = rate(codes, amounts, **spec).structural
    true = evaluate(family, SHAPES[family], **spec).structural
    assert found.collective_premium == pytest.approx(true.collective_premium, rel=0.01)
    excess = 0
    if method == "winsorized":
        excess = prior.moment(2) * spacing_bias(at_scale_one(family, SHAPES[family]), 0.05, 0.1)
    assert found.process_variance == pytest.approx(true.process_variance + excess, rel=0.03)
    assert found.between_variance == pytest.approx(true.between_variance, rel=0.03)


def test_a_model_rates_a_single_group_and_loads_for_what_it_expects_to_be_clipped():
    rating = rate(["a"] * 5, [1, 2, 2, 3, 40], q=0.2, model=model("exponential", None))
    z = 5 / (5 + 5 * 0.8 / 0.8**2)  # m1 = m3 = 1 − q
    assert rating.groups.credibility_premium == pytest.approx([z * 2.2 + (1 - z) * 1.6])
    assert rating.groups.premium == pytest.approx(rating.groups.credibility_premium / 0.8)
    assert rating.collective.premium == pytest.approx(2)
    assert [warning.code for warning in rating.warnings] == ["mostly_clipped"]


@pytest.mark.parametrize(("scale", "flagged"), [(1, False), (1000, True), (0.001, True)])
def test_claims_in_other_units_than_the_prior_are_flagged(scale, flagged):
    rating = rate(["a"], [1.2 * scale], model=PARETO)
    assert ("model_mismatch" in warnings_of(rating)) == flagged


def test_an_infinite_mean_leaves_the_premium_unloaded_with_a_warning():
    rating = rate(["a"] * 2, [1, 5], model=model("pareto", 1))
    assert rating.groups.excess_load.tolist() == [0]
    assert "infinite_mean" in warnings_of(rating)
    assert evaluate("loglogistic", 1.2).load_factor is None


@pytest.mark.parametrize(
    ("given", "q", "field", "message"),
    [
        (model("pareto", 2), 0, "model.shape", "variance .* does not exist.* above 2"),
        (model("pareto", 1), 0, "model.shape", "mean .* does not exist"),
        (model("loglogistic", 0.5), 0, "model.shape", "variance .* below 0.5"),
        (model("lognormal", 30), 0, "model.shape", "m2 overflows"),
        (model("pareto", 0.001), 0.05, "model.shape", "m1 overflows"),
        (model("lognormal", 1, mean=5000), 0.05, "model.prior", "collective_premium overflows"),
        (model("lognormal", 1, mean=-5000), 0.05, "model.prior", "underflows"),
        (None, 0.05, "model", "no model"),
    ],
)
def test_a_moment_that_does_not_exist_or_overflows_is_refused_by_name(given, q, field, message):
    with refused(field, message):
        evaluate_model(Spec.from_dict({"model": given, "q": q}))


def test_a_clipped_model_refuses_weighted_averages():
    with refused("model", "single claims"):
        rate(["a"] * 2, [1, 2], weights=[3, 3], model=PARETO)
