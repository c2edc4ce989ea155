"""A factor's part in the objective, with losses in units of φ, so that they vary as counts do.

    Σ (y log μ − μ)  +  Σ categories k Σ (log u − u)  −  Σ numeric (k/2) Σ steps²

A category's parameters are its log u. A numeric factor's are the steps in log u from band to band,
which keeps their geometric mean at 1, and then the log u of `(missing)`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from steadyrate_core.arrays import Floats, Integers, sums
from steadyrate_core.tariff import strengths


class Term(ABC):
    """It holds its parameters and its k, which the solver moves."""

    def __init__(self, codes: Integers, size: int, losses: Floats, k: float | None) -> None:
        self.codes, self.size = codes.astype(np.intp, copy=False), size
        self.actual = self.totals(losses)
        self.estimated = k is None
        self.k = strengths.MOST if k is None else k
        self.parameters = self.gathered(np.zeros(size))

    def totals(self, by_row: Floats) -> Floats:
        return sums(self.codes, by_row, self.size)

    @property
    def logs(self) -> Floats:
        return self.spread(self.parameters)

    @abstractmethod
    def spread(self, parameters: Floats) -> Floats:
        """From parameters to each level's log u. It is linear."""

    @abstractmethod
    def gathered(self, by_level: Floats) -> Floats:
        """The transpose of `spread`."""

    @abstractmethod
    def penalty(self) -> tuple[Floats, Floats]:
        """The slope of its penalty in each parameter, and the curvature with its sign turned."""

    @abstractmethod
    def inverse(self, fitted: Floats) -> Callable[[Floats], Floats]:
        """Solves this factor's own block of the Newton system, with the base free to follow."""

    @abstractmethod
    def refit(self, fitted: Floats) -> None:
        """Move k, if it is estimated, and then the relativities, with the other factors held."""

    def gradient(self, fitted: Floats) -> Floats:
        return self.gathered(self.actual - fitted) + self.penalty()[0]


class Category(Term):
    def spread(self, parameters: Floats) -> Floats:
        return parameters

    def gathered(self, by_level: Floats) -> Floats:
        return by_level

    def penalty(self) -> tuple[Floats, Floats]:
        return -self.k * np.expm1(self.parameters), self.k * np.exp(self.parameters)

    def inverse(self, fitted: Floats) -> Callable[[Floats], Floats]:
        """The block is a diagonal less one outer product: Sherman and Morrison's formula."""
        curvature = self.penalty()[1]
        diagonal = fitted + curvature
        shares = fitted / diagonal
        pivot = shares @ curvature
        return lambda residual: residual / diagonal + shares * (shares @ residual / pivot)

    def refit(self, fitted: Floats) -> None:
        expected = fitted / np.exp(self.parameters)
        if self.estimated:
            self.k = strengths.of_category(self.actual, expected)
        relativities = (self.actual + self.k) / (expected + self.k)
        # They average 1 at the optimum. Handing the rest to the base now saves many sweeps.
        self.parameters = np.log(relativities / relativities.mean())


class Bands(Term):
    def __init__(
        self, codes: Integers, size: int, losses: Floats, k: float | None, bands: int
    ) -> None:
        self._steps = bands - 1
        super().__init__(codes, size, losses, k)

    @cached_property
    def _basis(self) -> Floats:
        climbs = np.tri(self._steps + 1, self._steps, -1)
        basis = np.eye(self.size, self.size - 1, -1)
        basis[: self._steps + 1, : self._steps] = climbs - climbs.mean(axis=0)
        return basis

    def spread(self, parameters: Floats) -> Floats:
        return self._basis @ parameters

    def gathered(self, by_level: Floats) -> Floats:
        return by_level @ self._basis

    def penalty(self) -> tuple[Floats, Floats]:
        steps, apart = np.split(self.parameters, [self._steps])
        slope = np.append(steps, np.expm1(apart))
        return -self.k * slope, self.k * np.append(np.ones_like(steps), np.exp(apart))

    def inverse(self, fitted: Floats) -> Callable[[Floats], Floats]:
        inverse = scipy.linalg.pinvh(self._information(fitted) + np.diag(self.penalty()[1]))
        return lambda residual: inverse @ residual

    def refit(self, fitted: Floats) -> None:
        if self.estimated:
            information = self._information(fitted)
            evidence = self.gathered(self.actual - fitted) + information @ self.parameters
            self.k = strengths.of_steps(information, evidence)
        step = self.inverse(fitted)(self.gradient(fitted))
        self.parameters = self.parameters + step * safe_length(np.abs(self.spread(step)).max())

    def _information(self, fitted: Floats) -> Floats:
        centred = self._basis - self.gathered(fitted) / fitted.sum()
        information: Floats = centred.T * fitted @ centred
        return information


def safe_length(reach: float) -> float:
    """The share of a Newton step that is sure to climb, if the whole moves no log by over `reach`.

    An exponential's curvature grows no faster than itself, so no line search is needed.
    """
    return float(np.log1p(reach) / reach) if reach else 1.0
