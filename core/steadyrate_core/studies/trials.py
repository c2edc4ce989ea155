"""What a backtest holds out, and how it scores a spec on that: one trial for each target."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, Protocol, TypeVar

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.credibility.pipeline import fit_spec, require_usable_weights
from steadyrate_core.credibility.registry import dated_by
from steadyrate_core.data.book import Book
from steadyrate_core.data.regrouping import regrouped
from steadyrate_core.interruption import checkpoint
from steadyrate_core.row_rates import RowRates
from steadyrate_core.spec import Spec, fields_for
from steadyrate_core.studies import auto, auto_claims, claim_splits, row_scores, row_splits
from steadyrate_core.studies.claim_scores import HeldOut, metric_for
from steadyrate_core.studies.claim_splits import Split
from steadyrate_core.studies.row_scores import SLICES, Lorenz
from steadyrate_core.studies.row_splits import RowSplit


@dataclass(frozen=True, eq=False)
class Tally:
    """One spec's totals on what was held out. They add up over splits."""

    claims: int = 0
    volume: float = 0.0  # the number of claims or their weight, or the exposure
    losses: float = 0.0
    premium: float = 0.0
    deviance: float = 0.0
    squared_error: float = 0.0
    flat_deviance: float = 0.0  # the rest are for exposure alone
    gini_losses: float = 0.0
    slices: Floats = field(default_factory=partial(np.zeros, (2, SLICES)))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + vars(other)[name] for name, mine in vars(self).items()))


class _Labelled(Protocol):
    @property
    def label(self) -> int: ...


AnySplit = TypeVar("AnySplit", bound=_Labelled)


class Trial(Protocol, Generic[AnySplit]):
    book: Book
    metric: str
    periods: Floats  # in order; none unless every claim or row has one

    def forward_in_time(self, periods: Floats) -> Iterator[AnySplit]: ...
    def random_folds(self, folds: int, rng: np.random.Generator) -> Iterator[AnySplit]: ...
    def score(self, split: AnySplit, spec: Spec) -> Tally: ...


class ClaimTrial:
    """Premiums against the sizes of claims."""

    def __init__(self, book: Book, specs: Sequence[Spec]) -> None:
        self._arranged = {spec.hierarchical: regrouped(book, spec).claims for spec in specs}
        self.book = regrouped(book, replace(specs[0], hierarchical=False))
        self._claims = claims = self.book.claims
        for spec in specs:
            require_usable_weights(claims.weights, spec)
        self._dated_by = next(filter(None, map(dated_by, specs)), None)
        self.periods = claim_splits.distinct_periods(claims)
        self.metric = metric_for(claims.amounts)

    def forward_in_time(self, periods: Floats) -> Iterator[Split]:
        self.metric = metric_for(self._claims.amounts[self._claims.periods >= periods[0]])
        return claim_splits.forward_in_time(self._claims, periods, self._dated_by)

    def random_folds(self, folds: int, rng: np.random.Generator) -> Iterator[Split]:
        return claim_splits.random_folds(self._claims.grouped(self._dated_by), folds, rng)

    def score(self, split: Split, spec: Spec) -> Tally:
        checkpoint()
        arranged, held_out = self._arranged[spec.hierarchical], split.held_out
        training, rows = arranged.placed(split.training), split.training_rows
        fit = partial(fit_spec, training)
        if rows and "to_period" in fields_for(spec.method):
            spec = replace(spec, to_period=split.label)
        if spec.method == "auto":
            scored = auto_claims.scored(
                training, rows and replace(rows, lineage=arranged.lineage), spec
            )
            fitted, _ = auto.fit_best(*scored, fit)
        else:
            fitted = fit(spec)
        premiums = fitted.premiums_by_code(self._claims.groups.names.size)
        return Tally(
            claims=held_out.amounts.size,
            volume=held_out.volumes.sum(),
            losses=held_out.losses.sum(),
            premium=(held_out.volumes * premiums[held_out.codes]).sum(),
            deviance=HeldOut(held_out, self.metric).deviance(premiums),
            squared_error=HeldOut(held_out, "squared_error").deviance(premiums),
        )


class ExposureTrial:
    """Rates against the losses of exposure rows, claim-free ones too."""

    def __init__(self, book: Book, specs: Sequence[Spec]) -> None:
        self.book, self.metric = book, row_scores.METRIC
        self.periods = row_splits.distinct_periods(
            book.exposure_rows("target 'exposure'", "target")
        )
        for spec in specs:
            regrouped(book, spec).exposure_rows(f"target 'exposure' by {spec.by!r}", "by")

    def forward_in_time(self, periods: Floats) -> Iterator[RowSplit]:
        return row_splits.forward_in_time(self.book, periods)

    def random_folds(self, folds: int, rng: np.random.Generator) -> Iterator[RowSplit]:
        return row_splits.random_folds(self.book, folds, rng)

    def score(self, split: RowSplit, spec: Spec) -> Tally:
        rating = auto.rate_book(split.training, spec)
        exposures, losses = split.rows.exposures, split.losses
        rates = RowRates.of(rating).of_rows(split.rows)
        flat = np.full_like(rates, rating.totals.losses / (rating.totals.exposure or np.nan))
        curve = Lorenz.of(exposures, losses, rates)
        return Tally(
            claims=split.claims,
            volume=exposures.sum(),
            losses=losses.sum(),
            premium=(exposures * rates).sum(),
            deviance=row_scores.deviances(exposures, losses, rates).sum(),
            squared_error=(exposures * (losses / exposures - rates) ** 2).sum(),
            flat_deviance=row_scores.deviances(exposures, losses, flat).sum(),
            gini_losses=curve.gini_losses,
            slices=curve.slices,
        )
