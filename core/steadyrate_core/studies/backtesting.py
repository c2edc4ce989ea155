"""Compare specs on claims, or on exposure, that they were not fitted to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from steadyrate_core import checks
from steadyrate_core.arrays import require_finite
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.selection import select_book
from steadyrate_core.errors import Notice, RatingError
from steadyrate_core.spec import DATA_FIELDS, Spec, fields_for
from steadyrate_core.spec.views import names_factors
from steadyrate_core.studies.auto import CLAIM_SIZES_SCORED, target_of
from steadyrate_core.studies.rivals import default_specs
from steadyrate_core.studies.row_scores import SLICES, LiftSlice
from steadyrate_core.studies.trials import ClaimTrial, ExposureTrial, Tally, Trial

_ROWS_AS_CLAIMS = Notice(
    "losses_without_counts",
    "The rows have no claim counts, so the number of claims shown is that of the rows with "
    "losses, and a tariff caps each row's losses as one claim. Give claim_count if you can.",
)
_MOST_SCORED_PERIODS = 60  # each costs a fit of every spec, and periods may be days


@dataclass(frozen=True)
class BacktestResult:
    rank: int
    spec: Spec
    deviance: float | None  # per claim or unit of exposure; None where it is infinite
    relative_deviance: float | None  # over that of the first classical spec
    rmse: float
    predicted_over_actual: float | None  # None where the losses scored total 0
    deviance_removed: float | None = None  # the share of a flat rate's; these three need exposure
    gini: float | None = None
    lift: tuple[LiftSlice, ...] | None = None


@dataclass(frozen=True)
class Backtest:
    scheme: str  # "periods" or "folds"
    scored_periods: tuple[int, ...]
    metric: str
    claims: int
    results: tuple[BacktestResult, ...]  # best first
    warnings: tuple[Notice, ...]
    target: str = "claim"
    exposure: float | None = None  # that was scored


@np.errstate(all="ignore")
def backtest(
    claims: Claims,
    specs: Sequence[Spec] | None = None,
    *,
    folds: int = 5,
    seed: int = 0,
    target: str | None = None,
) -> Backtest:
    """Score each period after the first with premiums fitted to the periods before it.

    Without periods, claims or rows are dealt into seeded `folds`, each scored by a fit to the
    others. `target` is "claim" or "exposure"; by default the specs' own.
    """
    folds, seed = checks.whole(folds, "folds", least=2), checks.whole(seed, "seed", least=0)
    specs = default_specs({"target": target}, claims) if specs is None else specs
    asked = _asked_target(specs, target)
    target = target_of(asked, itemised=claims.itemised)
    if target == "exposure":
        specs = [
            replace(s, target=target) if "target" in fields_for(s.method) else s for s in specs
        ]
    trial = _trial(claims, specs, target)
    notices = [*trial.book.claims.notices, *_review_scheme(trial)]
    if claims.exposures and target == "claim" and asked is None:
        notices.append(CLAIM_SIZES_SCORED)
    if not trial.book.counted:
        notices.append(_ROWS_AS_CLAIMS)

    periods = trial.periods[1:][-_MOST_SCORED_PERIODS:]
    by_period = periods.size > 0
    rng = np.random.default_rng(seed)
    tallies, scored = [Tally()] * len(specs), []
    refusal = RatingError("A backtest needs claims to fit and claims to score. Add more claims.")
    for split in trial.forward_in_time(periods) if by_period else trial.random_folds(folds, rng):
        try:
            tallies = [
                so_far + trial.score(split, s) for so_far, s in zip(tallies, specs, strict=True)
            ]
        except RatingError as error:
            refusal = error
            name = f"{'Period' if by_period else 'Fold'} {split.label}"
            notices.append(Notice("not_scored", f"{name} is not scored for any spec. {error}"))
        else:
            scored.append(split.label)
    if not scored:
        raise refusal

    results = _ranked(specs, tallies, on_exposure=target == "exposure")
    if any(result.deviance is None for result in results):
        message = "A spec that charged 0 or less for a claim has no finite deviance and ranks last."
        notices.append(Notice("infinite_deviance", message))
    return Backtest(
        "periods" if by_period else "folds",
        tuple(scored) if by_period else (),
        trial.metric,
        tallies[0].claims,
        results,
        tuple(notices),
        target,
        float(tallies[0].volume) if target == "exposure" else None,
    )


def _asked_target(specs: Sequence[Spec], target: str | None) -> str | None:
    if not specs:
        raise RatingError("A backtest needs at least one spec.", "specs")
    targets = {spec.target for spec in (*specs, Spec(method="auto", target=target))} - {None}
    if len(targets) > 1:
        raise RatingError(
            "A backtest has one target, and these specs have both: a tariff's is 'exposure'.",
            "target",
        )
    return targets.pop() if targets else None


def _trial(claims: Claims, specs: Sequence[Spec], target: str) -> Trial[Any]:
    for name in (*DATA_FIELDS, "by") if target == "claim" else DATA_FIELDS:
        if len({getattr(spec, name) for spec in specs}) > 1:
            raise RatingError(
                f"The specs differ in {name}, so they would be scored on different amounts or "
                f"claims. Give them all the same {name}.",
                name,
            )
    widest = max(specs, key=lambda spec: spec.hierarchical is True)
    if target == "exposure":
        return ExposureTrial(select_book(claims, widest), specs)
    # Claims are matched to exposure only where that gives them a factor, or leaves some out.
    matched = widest.unmatched == "skip" or any(names_factors(spec) for spec in specs)
    return ClaimTrial(select_book(claims, widest, with_exposures=matched), specs)


def _review_scheme(trial: Trial[Any]) -> Iterator[Notice]:
    if trial.periods.size - 1 > _MOST_SCORED_PERIODS:
        message = f"Only the last {_MOST_SCORED_PERIODS} periods are scored; all are fitted on."
        yield Notice("many_periods", message)
    if trial.book.claims.periods is not None and trial.periods.size < 2:
        undated = "The exposures" if isinstance(trial, ExposureTrial) else "Some claims"
        cause = "There is only one period" if trial.periods.size else f"{undated} have no period"
        message = f"{cause}, so random folds are scored. They cannot show how premiums age."
        yield Notice("scored_by_folds", message)


def _ranked(
    specs: Sequence[Spec], tallies: Sequence[Tally], *, on_exposure: bool
) -> tuple[BacktestResult, ...]:
    deviances = np.array([tally.deviance / tally.volume for tally in tallies])
    classical = [index for index, spec in enumerate(specs) if spec.method == "classical"]
    baseline = _finite(deviances[classical[0]]) if classical else None
    results = []
    for rank, index in enumerate(np.argsort(deviances, kind="stable").tolist(), start=1):
        tally = tallies[index]
        require_finite(tally.squared_error, tally.premium)
        result = BacktestResult(
            rank,
            specs[index],
            _finite(deviances[index]),
            _finite(deviances[index] / baseline) if baseline else None,
            float(np.sqrt(tally.squared_error / tally.volume)),
            _share(tally.premium, tally.losses),
        )
        results.append(_with_lift(result, tally) if on_exposure else result)
    return tuple(results)


def _with_lift(result: BacktestResult, tally: Tally) -> BacktestResult:
    return replace(
        result,
        deviance_removed=_share(tally.flat_deviance - tally.deviance, tally.flat_deviance),
        gini=_share(tally.gini_losses, tally.losses),
        lift=tuple(map(LiftSlice, *(tally.slices * SLICES / tally.volume).tolist())),
    )


def _share(part: float, whole: float) -> float | None:
    return _finite(np.divide(part, whole))


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
