"""Compare specs on claims that they were not fitted to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from steadyrate_core import checks
from steadyrate_core.arrays import Floats, require_finite
from steadyrate_core.credibility.pipeline import can_use_weights, require_usable_weights
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.experience import Experience, select_experience
from steadyrate_core.errors import Notice, RatingError
from steadyrate_core.spec import DATA_FIELDS, Spec, fields_for
from steadyrate_core.studies.auto import fit_any
from steadyrate_core.studies.scoring import HeldOut, metric_for
from steadyrate_core.studies.splits import Split, distinct_periods, forward_in_time, random_folds

_MOST_SCORED_PERIODS = 60  # each costs a fit of every spec, and periods may be days
_USUAL_OPTIONS: tuple[dict[str, Any], ...] = (
    {"method": "classical"},
    {"method": "winsorized", "balance": "none"},
    {"method": "winsorized"},
    {"method": "trimmed"},
    {"method": "capped"},
    {"method": "flat"},
    {"method": "auto"},
)


@dataclass(frozen=True)
class BacktestResult:
    rank: int
    spec: Spec
    deviance: float | None  # mean per claim; None where a premium of 0 or less makes it infinite
    relative_deviance: float | None  # over that of the first classical spec
    rmse: float
    predicted_over_actual: float | None  # None where the losses scored total 0


@dataclass(frozen=True)
class Backtest:
    scheme: str  # "periods" or "folds"
    scored_periods: tuple[int, ...]
    metric: str
    claims: int
    results: tuple[BacktestResult, ...]  # best first
    warnings: tuple[Notice, ...]


def default_specs(base: Mapping[str, Any], claims: Claims | None = None) -> list[Spec]:
    """The usual rivals, each with those fields of `base` that it takes.

    Given `claims`, methods that cannot use their weights are left out.
    """
    given = checks.record(base, None, Spec().to_dict())
    for name in ("method", "balance", "model"):
        if name in given:
            raise RatingError(
                f"The usual specs each set their own {name}. List your own instead.", name
            )
    specs = [
        Spec.from_dict({key: given[key] for key in given.keys() & fields_for(own["method"])} | own)
        for own in _USUAL_OPTIONS
    ]
    if claims is None or claims.weights is None:
        return specs
    with np.errstate(all="ignore"):
        weights = select_experience(claims, specs[0]).weights
    return [spec for spec in specs if can_use_weights(weights, spec.method)]


@np.errstate(all="ignore")
def backtest(
    claims: Claims, specs: Sequence[Spec] | None = None, *, folds: int = 5, seed: int = 0
) -> Backtest:
    """Score each period after the first with premiums fitted to the periods before it.

    Claims without periods are dealt into seeded `folds`, each scored by a fit to the others.
    """
    folds, seed = checks.whole(folds, "folds", least=2), checks.whole(seed, "seed", least=0)
    specs = default_specs({}, claims) if specs is None else specs
    experience = _shared_experience(claims, specs)
    periods = distinct_periods(experience)[1:]
    by_period = periods.size > 0
    notices = list(_review_scheme(experience, periods))
    if by_period:
        periods = periods[-_MOST_SCORED_PERIODS:]
        splits = forward_in_time(experience, periods)
        metric = metric_for(experience.amounts[experience.periods >= periods[0]])
    else:
        splits = random_folds(experience.grouped(), folds, np.random.default_rng(seed))
        metric = metric_for(experience.amounts)

    sums, actual, scored = np.zeros((len(specs), 3)), np.zeros(3), []
    refusal = RatingError("A backtest needs claims to fit and claims to score. Add more claims.")
    for split in splits:
        try:
            sums += _score(split, specs, metric, experience.groups.names.size)
        except RatingError as error:
            refusal = error
            name = f"{'Period' if by_period else 'Fold'} {split.label}"
            notices.append(Notice("not_scored", f"{name} is not scored for any spec. {error}"))
            continue
        held_out = split.held_out
        actual += held_out.amounts.size, held_out.volumes.sum(), held_out.losses.sum()
        scored.append(split.label)
    if not scored:
        raise refusal

    count, volume, losses = actual.tolist()
    results = _ranked(specs, sums, volume, losses)
    if any(result.deviance is None for result in results):
        message = "A spec that charged 0 or less for a claim has no finite deviance and ranks last."
        notices.append(Notice("infinite_deviance", message))
    return Backtest(
        "periods" if by_period else "folds",
        tuple(scored) if by_period else (),
        metric,
        int(count),
        results,
        (*experience.notices, *notices),
    )


def _shared_experience(claims: Claims, specs: Sequence[Spec]) -> Experience:
    if not specs:
        raise RatingError("A backtest needs at least one spec.", "specs")
    for name in DATA_FIELDS:
        if len({getattr(spec, name) for spec in specs}) > 1:
            raise RatingError(
                f"The specs differ in {name}, so they would be scored on different amounts or "
                f"claims. Give them all the same {name}.",
                name,
            )
    experience = select_experience(claims, max(specs, key=lambda spec: spec.hierarchical))
    for spec in specs:
        require_usable_weights(experience.weights, spec)
    return experience


def _review_scheme(experience: Experience, later_periods: Floats) -> Iterator[Notice]:
    if later_periods.size > _MOST_SCORED_PERIODS:
        message = f"Only the last {_MOST_SCORED_PERIODS} periods are scored; all are fitted on."
        yield Notice("many_periods", message)
    if experience.periods is not None and not later_periods.size:
        complete = distinct_periods(experience).size
        cause = "There is only one period" if complete else "Some claims have no period"
        message = f"{cause}, so random folds are scored. They cannot show how premiums age."
        yield Notice("scored_by_folds", message)


def _score(split: Split, specs: Sequence[Spec], metric: str, code_count: int) -> Floats:
    """For each spec, the totals of deviance, squared error and premium."""
    held_out = split.held_out
    by_metric, by_squares = HeldOut(held_out, metric), HeldOut(held_out, "squared_error")
    rows = []
    for spec in specs:
        fit, _ = fit_any(split.training, spec, split.training_rows)
        premiums = fit.premiums_by_code(code_count)
        predicted = (held_out.volumes * premiums[held_out.codes]).sum()
        rows.append((by_metric.deviance(premiums), by_squares.deviance(premiums), predicted))
    return np.array(rows)


def _ranked(
    specs: Sequence[Spec], sums: Floats, volume: float, losses: float
) -> tuple[BacktestResult, ...]:
    deviances, squared_errors, predicted = sums[:, 0] / volume, sums[:, 1] / volume, sums[:, 2]
    require_finite(squared_errors, predicted)
    classical = [index for index, spec in enumerate(specs) if spec.method == "classical"]
    baseline = _finite(deviances[classical[0]]) if classical else None
    return tuple(
        BacktestResult(
            rank,
            specs[index],
            _finite(deviances[index]),
            _finite(deviances[index] / baseline) if baseline else None,
            float(np.sqrt(squared_errors[index])),
            _finite(predicted[index] / losses),
        )
        for rank, index in enumerate(np.argsort(deviances, kind="stable").tolist(), start=1)
    )


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
