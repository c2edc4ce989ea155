import numpy as np
import pytest
from scipy import stats

from steadyrate_core import (
    trimmed_mean,
    trimmed_mean_variance,
    winsorized_mean,
    winsorized_mean_variance,
)
from tests.core.support import refused
from tests.sizes import long

each_mean = pytest.mark.parametrize("mean", [trimmed_mean, winsorized_mean])
each_pair = pytest.mark.parametrize(
    ("mean", "variance"),
    [(trimmed_mean, trimmed_mean_variance), (winsorized_mean, winsorized_mean_variance)],
)
SAMPLE = np.random.default_rng(0).lognormal(size=200)


def test_sample_means_equal_scipys():
    assert trimmed_mean(SAMPLE, 0.1, 0.1) == pytest.approx(stats.trim_mean(SAMPLE, 0.1))
    expected = stats.mstats.winsorize(SAMPLE, (0.1, 0.2)).mean()
    assert winsorized_mean(SAMPLE, 0.1, 0.2) == pytest.approx(expected)


@each_mean
def test_the_measure_is_monotone(mean):
    larger = SAMPLE + np.random.default_rng(1).exponential(0.01, size=SAMPLE.size)
    assert mean(SAMPLE, 0.1, 0.2) < mean(larger, 0.1, 0.2)
    assert mean(stats.gamma(2), 0.1, 0.2) < mean(stats.gamma(2.01), 0.1, 0.2)


@each_pair
@pytest.mark.parametrize(
    ("losses", "moved"),
    [(SAMPLE, 3 * SAMPLE - 7), (stats.lomax(1.5), stats.lomax(1.5, loc=-7, scale=3))],
)
def test_the_measure_is_homogeneous_and_translation_invariant(mean, variance, losses, moved):
    assert mean(moved, 0.1, 0.2) == pytest.approx(3 * mean(losses, 0.1, 0.2) - 7)
    assert variance(moved, 0.1, 0.2) == pytest.approx(9 * variance(losses, 0.1, 0.2))


@each_mean
def test_the_papers_pair_of_normals_shows_that_it_is_not_subadditive(mean):
    one, sum_of_two = stats.norm(), stats.norm(scale=np.sqrt(2))
    assert mean(sum_of_two, 0.1, 0.6) > 2 * mean(one, 0.1, 0.6)


@each_pair
@pytest.mark.parametrize(
    ("losses", "p", "q"),
    [
        (stats.cauchy(), 0.1, 0.1),
        (stats.gamma(0.5), 0.1, 0),
        (stats.poisson(4), 0.15, 0),
        (stats.rv_discrete(values=([0.5, 2, 90], [0.5, 0.45, 0.05]))(loc=1), 0, 0.2),
        *long([(stats.t(8), 0, 0.1), (stats.uniform(), 0, 0), (stats.nbinom(2, 0.5), 0, 0.25)]),
    ],
)
def test_a_distributions_figures_are_those_that_large_samples_show(mean, variance, losses, p, q):
    rng = np.random.default_rng(0)
    means = [mean(losses.rvs(1000, random_state=rng), p, q) for _ in range(400)]
    error = np.sqrt(variance(losses, p, q) / 1000)
    assert np.mean(means) == pytest.approx(mean(losses, p, q), abs=error / 4)
    assert np.std(means) == pytest.approx(error, rel=0.12)


def test_a_mean_can_exist_where_its_variance_does_not():
    assert trimmed_mean(stats.lomax(1.5), 0, 0) == pytest.approx(2)
    with refused("losses", "variance does not exist"):
        trimmed_mean_variance(stats.lomax(1.5), 0, 0)


@pytest.mark.parametrize(
    ("losses", "p", "q", "field", "message"),
    [
        (stats.cauchy(), 0, 0.05, "p", "does not exist"),
        (stats.lomax(1.5), 0.1, 0, "q", "order 2 does not exist"),
        (stats.randint(0, 10), 0, 0.2, "q", "exactly between two values"),
        (stats.norm(scale=-1), 0, 0.1, "losses", "valid parameters"),
        ([], 0, 0.1, "losses", "empty"),
        ([1, 2], 0.5, 0.5, "q", "below 1"),
    ],
)
def test_what_has_no_answer_is_refused(losses, p, q, field, message):
    with refused(field, message):
        winsorized_mean_variance(losses, p, q)
