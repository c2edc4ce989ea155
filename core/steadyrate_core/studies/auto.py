"""`method: auto`: choose among balanced candidates by cross-validation on the claims rated.

It settles on one spec and does not average several, so that anyone can repeat the rating with
that spec and check each premium by hand.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.credibility.pipeline import (
    Fit,
    can_use_weights,
    fit_spec,
    fit_summary,
    summarise,
)
from steadyrate_core.data.experience import Experience
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import Notice, RatingError
from steadyrate_core.results import Candidate, Selection
from steadyrate_core.spec.options import COLLECTIVES, DATA_FIELDS, Spec
from steadyrate_core.studies.scoring import HeldOut, metric_for
from steadyrate_core.studies.splits import Split, period_folds, random_folds

_FOLDS = 5
_MOST_REPEATS = 8
_CLAIMS_TO_SCORE = 100_000  # repeats stop here, since this many claims already steady the scores
_CAP_QUANTILES = (0.99, 0.95, 0.9, 0.8)
_WINSORIZED_QS = (0.01, 0.05, 0.1, 0.2, 0.3)
_TIE = 1e-9


def fit_any(
    claims: GroupedClaims, spec: Spec, experience: Experience | None = None
) -> tuple[Fit, Selection | None]:
    """Fit a spec, first choosing one if its method is `auto`.

    `experience` is the same claims before grouping, for the sake of their periods.
    """
    if spec.method != "auto":
        return fit_spec(claims, spec), None
    specs, metric = _candidates(claims, spec), metric_for(claims.amounts)
    ranked = _ranked(specs, _scores(claims, experience, specs, metric, spec.seed))
    for candidate in ranked:
        with suppress(RatingError):  # what suited every fold may still not suit the whole
            return fit_spec(claims, candidate.spec), Selection(metric, ranked, candidate.spec)
    return fit_spec(claims, specs[0]), Selection(metric, ranked, specs[0])


def review(selection: Selection) -> Iterator[Notice]:
    if selection.chosen.method == "flat":
        cause = (
            "There are too few claims to compare methods"
            if selection.candidates[0].score is None
            else "No use of the groups' own claims predicted better than the portfolio's mean"
        )
        yield Notice("auto_chose_flat", f"{cause}, so every group gets the same premium.")


def _candidates(claims: GroupedClaims, auto: Spec) -> list[Spec]:
    """From the simplest to the most heavily clipped, which is the order that settles ties."""
    clippings: list[dict[str, Any]] = [{"method": "classical"}]
    clippings += [{"method": "capped", "cap": {"quantile": level}} for level in _CAP_QUANTILES]
    if can_use_weights(claims.weights, "winsorized"):
        clippings += [
            {"method": "winsorized", "q": q, "variance": "interior"} for q in _WINSORIZED_QS
        ]
    collectives = [auto.collective] if auto.collective else COLLECTIVES
    return [Spec(method="flat", **{name: getattr(auto, name) for name in DATA_FIELDS})] + [
        replace(auto, **clipping, collective=collective, balance=balance, seed=0)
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
        period_folds(experience, _FOLDS) if experience else (),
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


def _ranked(specs: list[Spec], scores: Floats) -> tuple[Candidate, ...]:
    tied_for_best = scores <= scores.min() * (1 + _TIE)
    return tuple(
        Candidate(specs[index], float(scores[index]) if np.isfinite(scores[index]) else None)
        for index in np.argsort(np.where(tied_for_best, -1, scores), kind="stable")
    )
