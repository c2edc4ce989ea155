"""The paper's contamination studies, run through the estimator that rates real claims."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyrate_core import checks
from steadyrate_core.arrays import Floats
from steadyrate_core.credibility.pipeline import fit_spec
from steadyrate_core.data.grouping import group_claims
from steadyrate_core.errors import RatingError
from steadyrate_core.models.evaluation import evaluate_model
from steadyrate_core.results import Structural
from steadyrate_core.spec import Spec
from steadyrate_core.spec.model import Model
from steadyrate_core.spec.priors import GammaPrior, NormalPrior

EPSILONS = (0.0, 0.01, 0.03, 0.06, 0.1)
SIMULATED_QS = (0.0, 0.01, 0.05, 0.1, 0.2)
_PARAMETERS = ("mu", "v", "a", "k")


@dataclass(frozen=True)
class Study:
    """`draw` gives two matrices of claims, one row a group: clean ones and contaminating ones."""

    clean_model: Model
    draw: Callable[[Generator, tuple[int, int]], tuple[Floats, Floats]]


@dataclass(frozen=True)
class SimulationRow:
    """The mean, over repetitions, of an estimate divided by the clean model's classical value."""

    study: str
    epsilon: float
    parameter: str
    method: str
    q: float
    ratio: float | None  # None for k where some repetition found no variance between groups
    standard_error: float | None  # None too for a single repetition


def _exponential_pareto(rng: Generator, size: tuple[int, int]) -> tuple[Floats, Floats]:
    theta = rng.gamma(4, 1 / 2, size=(size[0], 1))
    return theta / 2 * rng.exponential(size=size), theta * rng.pareto(3, size=size)


def _lognormal_loglogistic(rng: Generator, size: tuple[int, int]) -> tuple[Floats, Floats]:
    theta = rng.normal(4, 1, size=(size[0], 1))
    return np.exp(rng.normal(theta, 0.45, size)), np.exp(rng.logistic(theta, 0.45, size))


STUDIES = {
    # The clean mean is θ/2 with θ ~ Gamma(4, 2), which is Gamma(4, 4).
    "exponential-pareto": Study(Model("exponential", None, GammaPrior(4, 4)), _exponential_pareto),
    "lognormal-loglogistic": Study(
        Model("lognormal", 0.45, NormalPrior(4, 1)), _lognormal_loglogistic
    ),
}


def simulate(
    study: str,
    *,
    groups: int = 1000,
    claims: int = 100,
    epsilons: Sequence[float] = EPSILONS,
    qs: Sequence[float] = SIMULATED_QS,
    repetitions: int = 10,
    seed: int = 0,
    on_progress: Callable[[], None] | None = None,
) -> tuple[SimulationRow, ...]:
    """One of the paper's tables. `on_progress` is called once for each ε and repetition.

    Every ε and q sees the same draws, so a cell does not depend on which others are asked for.
    """
    design = STUDIES[checks.choice(study, "study", STUDIES)]
    size = checks.whole(groups, "groups", least=2), checks.whole(claims, "claims", least=2)
    repetitions = checks.whole(repetitions, "repetitions", least=1)
    rng = np.random.default_rng(checks.whole(seed, "seed", least=0))
    epsilons, qs = _shares(epsilons, "epsilons"), _shares(qs, "qs")
    specs = [Spec(method=method, q=q) for method in ("trimmed", "winsorized") for q in qs]

    codes = np.repeat(np.arange(size[0]), size[1])
    estimates = np.empty((len(epsilons), len(_PARAMETERS), len(specs), repetitions))
    for repetition in range(repetitions):
        clean, contaminating = design.draw(rng, size)
        luck = rng.random(size)
        for index, epsilon in enumerate(epsilons):
            sample = group_claims(codes, np.where(luck < epsilon, contaminating, clean).ravel())
            fitted = [_parameters(fit_spec(sample, spec).credibility.structural) for spec in specs]
            estimates[index, :, :, repetition] = np.transpose(fitted)
            if on_progress:
                on_progress()

    truth = _parameters(
        evaluate_model(Spec(method="classical", model=design.clean_model)).structural
    )
    return tuple(
        SimulationRow(
            study, epsilon, name, spec.method, spec.q or 0.0, *_mean_and_error(values / true_value)
        )
        for epsilon, by_parameter in zip(epsilons, estimates, strict=True)
        for name, true_value, by_spec in zip(_PARAMETERS, truth, by_parameter, strict=True)
        for spec, values in zip(specs, by_spec, strict=True)
    )


def _shares(values: Sequence[float], field: str) -> list[float]:
    if len(values) == 0:
        raise RatingError(f"{field} needs at least one value.", field)
    return [checks.share(value, field) for value in values]


def _parameters(of: Structural) -> Floats:
    values = [of.collective_premium, of.process_variance, of.between_variance, of.k]
    return np.array(values, dtype=np.float64)  # None becomes NaN


def _mean_and_error(ratios: Floats) -> tuple[float | None, float | None]:
    if np.isnan(ratios).any():
        return None, None
    error = float(ratios.std(ddof=1) / np.sqrt(ratios.size)) if ratios.size > 1 else None
    return float(ratios.mean()), error
