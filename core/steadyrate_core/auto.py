"""`method: auto`: choose among balanced candidates by cross-validation on the claims rated."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.errors import RatingError
from steadyrate_core.grouping import GroupedClaims
from steadyrate_core.pipeline import Fit, can_use_weights, fit_spec
from steadyrate_core.results import Candidate, Selection
from steadyrate_core.scoring import HeldOut, metric_for, split_into_folds
from steadyrate_core.spec import DATA_FIELDS, Spec

_FOLDS = 5
_MOST_REPEATS = 8
_CLAIMS_TO_SCORE = 200_000  # repeats stop here, since more claims already steady the scores
_CAP_QUANTILES = (0.99, 0.95, 0.9, 0.8)
_WINSORIZED_QS = (0.01, 0.05, 0.1, 0.2)


def fit_any(claims: GroupedClaims, spec: Spec) -> tuple[Fit, Selection | None]:
    """Fit a spec, first choosing one if its method is `auto`."""
    if spec.method != "auto":
        return fit_spec(claims, spec), None
    specs = _candidates(claims, spec)
    metric = metric_for(claims.amounts)
    scores = _cross_validate(claims, specs, metric, spec.seed)
    ranked = tuple(
        Candidate(specs[index], float(scores[index]) if np.isfinite(scores[index]) else None)
        for index in np.argsort(scores, kind="stable")
    )
    for candidate in ranked:
        with suppress(RatingError):
            return fit_spec(claims, candidate.spec), Selection(metric, ranked, candidate.spec)
    return fit_spec(claims, specs[0]), Selection(metric, ranked, specs[0])


def _candidates(claims: GroupedClaims, auto: Spec) -> list[Spec]:
    data = {name: getattr(auto, name) for name in DATA_FIELDS}
    shared = replace(auto, method="classical", seed=0).to_dict()
    options: list[dict[str, object]] = [{"method": "classical"}]
    options += [{"method": "capped", "cap": {"quantile": level}} for level in _CAP_QUANTILES]
    if can_use_weights(claims.weights, "winsorized"):
        options += [
            {"method": "winsorized", "q": q, "variance": "interior"} for q in _WINSORIZED_QS
        ]
    return [Spec(method="flat", **data)] + [
        Spec.from_dict(shared | option | {"balance": balance})
        for option in options
        for balance in ("additive", "multiplicative")
    ]


def _cross_validate(claims: GroupedClaims, specs: list[Spec], metric: str, seed: int) -> Floats:
    totals, volume = np.zeros(len(specs)), 0.0
    code_count = int(claims.codes.max()) + 1
    for training, held_out in _splits(claims, seed):
        scorer = HeldOut(held_out, metric)
        totals += [
            scorer.deviance(fit.premiums_by_code(code_count)) if fit else np.inf
            for fit in _fits(training, specs)
        ]
        volume += held_out.volumes.sum()
    return totals / volume


def _splits(claims: GroupedClaims, seed: int) -> Iterator[tuple[GroupedClaims, GroupedClaims]]:
    rng = np.random.default_rng(seed)
    for _ in range(min(max(_CLAIMS_TO_SCORE // claims.amounts.size, 1), _MOST_REPEATS)):
        yield from split_into_folds(claims, _FOLDS, rng)


def _fits(claims: GroupedClaims, specs: list[Spec]) -> Iterator[Fit | None]:
    fit = None
    for spec in specs:
        try:
            if fit and spec.balance == "multiplicative":
                fit = fit.rebalanced(spec)
            else:
                fit = fit_spec(claims, spec)
        except RatingError:
            fit = None
        yield fit
