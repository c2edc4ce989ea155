"""`auto` with target `exposure`: the tariff against the other methods and a flat rate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.data.book import Book, Rows
from steadyrate_core.data.regrouping import regrouped
from steadyrate_core.errors import RatingError
from steadyrate_core.estimators import estimate
from steadyrate_core.row_rates import RowRates
from steadyrate_core.spec import Spec, fields_for
from steadyrate_core.spec.views import shared_options
from steadyrate_core.studies import row_splits
from steadyrate_core.studies.row_scores import METRIC, deviances
from steadyrate_core.studies.row_splits import RowSplit
from steadyrate_core.tariff.fitting import factor_names

_FOLDS = 5
_STANDARD_ERRORS = 2.0
_DECAYS = (1.0, 0.8, 0.6)
# The first that can be fitted is the one to beat, and this order settles ties.
_METHODS: tuple[dict[str, Any], ...] = (
    *({"method": "tariff", "cap": {"quantile": level}} for level in (0.95, 0.99, 0.9)),
    {"method": "classical"},
    {"method": "capped", "balance": "multiplicative"},
    {"method": "winsorized", "variance": "interior", "balance": "multiplicative"},
    {"method": "flat"},
)


def scored(book: Book, auto: Spec) -> tuple[str, list[Spec], Floats]:
    """Each of the last periods is predicted from those before it, or else each fold of rows."""
    rows = book.exposure_rows("target 'exposure'", "target")
    periods = row_splits.distinct_periods(rows)[1:]
    specs = list(_candidates(auto, can_choose_decay=periods.size > 1))
    if book.hides_claims:  # the tariff is then no safe choice
        specs.sort(key=lambda spec: spec.method != "classical")
    _require_options_known(book, auto)
    splits = (
        row_splits.forward_in_time(book, periods[-_FOLDS:])
        if periods.size
        else row_splits.random_folds(book, _FOLDS, np.random.default_rng(auto.seed))
    )
    tried = [(split.rows, [_deviances(split, spec) for spec in specs]) for split in splits]
    return METRIC, specs, _scores(tried) if tried else np.full(len(specs), np.inf)


def _scores(tried: list[tuple[Rows, list[Floats | None]]]) -> Floats:
    """The mean deviance, plus a margin for the chance in its lead over the first candidate.

    A few large losses decide a raw score, so a rival must win by more than they can explain.
    """
    # A method that the last split suits is not ruled out by a first one too short for it.
    _, last = tried[-1]
    in_play = [index for index, deviances in enumerate(last) if deviances is not None]
    tried = [(rows, each) for rows, each in tried if all(each[i] is not None for i in in_play)]
    groups = np.concatenate([rows.groups.codes for rows, _ in tried])
    present, exposure = np.unique(groups), sum(rows.exposures.sum() for rows, _ in tried)
    scores, first = np.full(len(last), np.inf), None
    for index in in_play:
        by_group = np.bincount(groups, np.concatenate([each[index] for _, each in tried]))
        if np.isfinite(by_group).all():
            first = by_group if first is None else first
            margin = _STANDARD_ERRORS * np.std((by_group - first)[present]) * np.sqrt(present.size)
            scores[index] = (by_group.sum() + margin) / exposure
    return scores


def _candidates(auto: Spec, *, can_choose_decay: bool) -> Iterator[Spec]:
    decays = _DECAYS if auto.decay == 1 and can_choose_decay else (auto.decay,)
    for decay in decays:
        for own in _METHODS:
            taken = fields_for(own["method"])
            if (decay == 1 or "decay" in taken) and (auto.by is None or "by" in taken):
                target = {"target": "exposure"} if "target" in taken else {}
                shared = shared_options(auto, own["method"])
                yield Spec.from_dict(shared | own | target | {"decay": decay})


def _require_options_known(book: Book, auto: Spec) -> None:
    """A misspelt factor must be refused, and not just lose to the candidates that ignore it."""
    factor_names(book, auto)
    regrouped(book, auto).exposure_rows(f"target 'exposure' by {auto.by!r}", "by")


def _deviances(split: RowSplit, spec: Spec) -> Floats | None:
    """None where the spec cannot be fitted."""
    try:
        rates = RowRates.of(estimate(split.training, spec)).of_rows(split.rows)
    except RatingError:
        return None
    return deviances(split.rows.exposures, split.losses, rates)
