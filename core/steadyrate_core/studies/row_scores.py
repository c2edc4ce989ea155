"""How well rates predict the losses of exposure that they have not seen."""

from dataclasses import dataclass

import numpy as np

from steadyrate_core.arrays import Floats, sums

METRIC = "tweedie_deviance"
SLICES = 10
_RATE_DIGITS = 10


@dataclass(frozen=True)
class LiftSlice:
    """A tenth of the exposure, in order of predicted rate. Both figures are per unit of it."""

    predicted: float
    actual: float


def deviances(exposures: Floats, losses: Floats, rates: Floats) -> Floats:
    """Tweedie's at power 1.5, for each row. It is defined for no losses, which most rows have.

    A row's net recovery counts as no loss. A rate below 0, or of 0 against a loss, is infinitely
    wrong.
    """
    actual, predicted = np.sqrt(np.maximum(losses, 0) / exposures), np.sqrt(rates)
    units = np.where(actual == predicted, 0, 4 * (actual - predicted) ** 2 / predicted)
    return exposures * np.where(np.isnan(units), np.inf, units)


@dataclass(frozen=True, eq=False)
class Lorenz:
    """Running totals from the lowest rate to the highest. Rows of one rate make one step."""

    shares: Floats  # of the exposure
    premiums: Floats
    losses: Floats

    @classmethod
    def of(cls, exposures: Floats, losses: Floats, rates: Floats) -> "Lorenz":
        # Rates that differ by rounding alone must not be put in an order.
        relative = np.round(rates / (np.abs(rates).max() or 1), _RATE_DIGITS)
        distinct, steps = np.unique(relative, return_inverse=True)
        shares, premiums, actual = (
            np.cumulative_sum(sums(steps, values, distinct.size), include_initial=True)
            for values in (exposures / exposures.sum(), exposures * rates, losses)
        )
        return cls(shares, premiums, actual)

    @property
    def gini_losses(self) -> float:
        """The Gini index times the losses, so that several curves' may be added."""
        return float(self.losses[-1] - 2 * np.trapezoid(self.losses, self.shares))

    @property
    def slices(self) -> Floats:
        """The premiums, and then the losses, of each equal slice of exposure."""
        edges = np.linspace(0, 1, SLICES + 1)
        return np.diff(
            [np.interp(edges, self.shares, each) for each in (self.premiums, self.losses)]
        )
