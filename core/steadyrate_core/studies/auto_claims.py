"""`auto` with target `claim`: cross-validation on the sizes of the claims rated."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.credibility.pipeline import (
    Fit,
    can_use_weights,
    fit_summary,
    summarise,
)
from steadyrate_core.credibility.registry import dated_by
from steadyrate_core.data.experience import Experience
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import RatingError
from steadyrate_core.interruption import checkpoint
from steadyrate_core.spec.options import COLLECTIVES, Spec
from steadyrate_core.spec.views import shared_options
from steadyrate_core.studies.claim_scores import HeldOut, metric_for
from steadyrate_core.studies.claim_splits import Split, period_folds, random_folds

_FOLDS = 5
_MOST_REPEATS = 8
_CLAIMS_TO_SCORE = 100_000  # repeats stop here, since this many claims already steady the scores
_CAP_QUANTILES = (0.99, 0.95, 0.9, 0.8)
_WINSORIZED_QS = (0.01, 0.05, 0.1, 0.2, 0.3)


def scored(
    claims: GroupedClaims, experience: Experience | None, auto: Spec
) -> tuple[str, list[Spec], Floats]:
    """`experience` is the same claims before grouping, for the sake of their periods."""
    specs, metric = _candidates(claims, auto), metric_for(claims.amounts)
    return metric, specs, _scores(claims, experience, specs, metric, auto.seed)


def _candidates(claims: GroupedClaims, auto: Spec) -> list[Spec]:
    """From the simplest to the most heavily clipped, which is the order that settles ties."""
    clippings: list[dict[str, Any]] = [{"method": "classical"}]
    clippings += [{"method": "capped", "cap": {"quantile": level}} for level in _CAP_QUANTILES]
    if can_use_weights(claims.weights, "winsorized") and auto.decay == 1:
        clippings += [
            {"method": "winsorized", "q": q, "variance": "interior"} for q in _WINSORIZED_QS
        ]
    collectives = [auto.collective] if auto.collective else COLLECTIVES
    return [Spec(method="flat", **shared_options(auto, "flat"))] + [
        replace(auto, **clipping, collective=collective, balance=balance, seed=0, target=None)
        for clipping in clippings
        for collective in collectives
        for balance in ("additive", "multiplicative")
    ]


def _scores(
    claims: GroupedClaims, experience: Experience | None, specs: list[Spec], metric: str, seed: int
) -> Floats:
    """Mean deviance over random folds, averaged with that over folds of whole periods.

    Random folds are steadier. But claims of one period tend to move together, as after a storm,
    and only folds of whole periods show that this says less about the next.
    """
    rng = np.random.default_rng(seed)
    repeats = min(max(_CLAIMS_TO_SCORE // claims.amounts.size, 1), _MOST_REPEATS)
    schemes = (
        (split for _ in range(repeats) for split in random_folds(claims, _FOLDS, rng)),
        period_folds(experience, _FOLDS, dated_by(specs[0])) if experience else (),
    )
    code_count = int(claims.codes.max()) + 1
    scores = [_mean_deviances(splits, specs, metric, code_count) for splits in schemes]
    usable = [score for score in scores if score is not None]
    return np.mean(usable, axis=0) if usable else np.full(len(specs), np.inf)


def _mean_deviances(
    splits: Iterable[Split], specs: list[Spec], metric: str, code_count: int
) -> Floats | None:
    totals, volume = np.zeros(len(specs)), 0.0
    for split in splits:
        checkpoint()
        held_out = HeldOut(split.held_out, metric)
        deviances = [
            held_out.deviance(fit.premiums_by_code(code_count)) if fit else np.inf
            for fit in _fits(split.training, specs)
        ]
        # A fold too thin for any credibility fit says nothing about which of them is best.
        if np.isfinite(deviances[1:]).any():
            totals += deviances
            volume += split.held_out.volumes.sum()
    return totals / volume if volume else None


def _fits(claims: GroupedClaims, specs: list[Spec]) -> Iterator[Fit | None]:
    """A fit for each spec, or None if it is refused. Neighbours share the steps they can."""
    for _, same_clipping in groupby(specs, lambda spec: (spec.method, spec.q, spec.cap)):
        summary, fit = None, None
        for spec in same_clipping:
            try:
                summary = summary or summarise(claims, spec)
                if fit and fit.spec.collective == spec.collective:
                    fit = fit.rebalanced(spec)
                else:
                    fit = fit_summary(claims, summary, spec)
            except RatingError:
                fit = None
            yield fit
