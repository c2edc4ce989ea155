"""A factor's part in the objective, with losses in units of φ, so that they vary as counts do.

    Σ (y log μ − μ)  +  Σ categories k Σ (log u − u)  −  Σ numeric (k/2) Σ steps²

A category's parameters are its log u. A numeric factor's are the steps in log u from band to band,
which keeps their geometric mean at 1, and then the log u of `(missing)`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from steadyrate_core.arrays import Floats, slices
from steadyrate_core.tariff import strengths

_ROUNDING = np.finfo(float).eps


class Term(ABC):
    """It holds its relativities and its k, which the solver moves."""

    def __init__(self, actual: Floats, k: float | None) -> None:
        self.actual, self.size = actual, actual.size
        self.estimated = k is None
        self.k = strengths.MOST if k is None else k
        self.relativities = np.ones(self.size)

    @property
    def parameter_count(self) -> int:
        return self.size

    def move(self, step: Floats) -> Floats:
        """Add to its parameters. Gives what each level's relativity was multiplied by."""
        change = np.exp(self.spread(step))
        self.relativities *= change
        return change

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
    def refit(self, fitted: Floats) -> Floats:
        """Move k, if it is estimated, and then the relativities, with the other factors held.

        Gives what each level's relativity was multiplied by.
        """

    def gradient(self, fitted: Floats) -> Floats:
        return self.gathered(self.actual - fitted) + self.penalty()[0]


class Category(Term):
    @cached_property
    def _losses(self) -> strengths.CategoryLosses:
        return strengths.CategoryLosses(self.actual)

    def spread(self, parameters: Floats) -> Floats:
        return parameters

    def gathered(self, by_level: Floats) -> Floats:
        return by_level

    def penalty(self) -> tuple[Floats, Floats]:
        curvature = self.k * self.relativities
        return self.k - curvature, curvature

    def inverse(self, fitted: Floats) -> Callable[[Floats], Floats]:
        """The block is a diagonal less one outer product: Sherman and Morrison's formula."""
        curvature = self.penalty()[1]
        diagonal = fitted + curvature
        shares = fitted / diagonal
        pivot = shares @ curvature
        return lambda residual: residual / diagonal + shares * (shares @ residual / pivot)

    def refit(self, fitted: Floats) -> Floats:
        before = self.relativities
        expected = fitted / before
        if self.estimated:
            self.k = self._losses.k(expected, self.k)
        relativities = (self.actual + self.k) / (expected + self.k)
        # They average 1 at the optimum. Handing the rest to the base now saves many sweeps.
        relativities *= self.size / relativities.sum()
        self.relativities = relativities
        return relativities / before


class Bands(Term):
    def __init__(self, actual: Floats, k: float | None, bands: int) -> None:
        super().__init__(actual, k)
        self._steps, self._parameters = bands - 1, np.zeros(self.parameter_count)

    @property
    def parameter_count(self) -> int:
        return self.size - 1

    def move(self, step: Floats) -> Floats:
        self._parameters += step
        return super().move(step)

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
        slope, curvature = self._parameters.copy(), np.ones(self.parameter_count)
        if slope.size > self._steps:
            slope[-1], curvature[-1] = np.expm1(slope[-1]), np.exp(slope[-1])
        return -self.k * slope, self.k * curvature

    def inverse(self, fitted: Floats) -> Callable[[Floats], Floats]:
        return self._inverse(*np.linalg.eigh(self._information(fitted)))

    def refit(self, fitted: Floats) -> Floats:
        information, surplus = self._information(fitted), self.gathered(self.actual - fitted)
        precisions, directions = np.linalg.eigh(information)
        if self.estimated:
            evidence = (surplus + information @ self._parameters) @ directions
            self.k = strengths.of_steps(precisions, evidence, self.k)
        step = self._inverse(precisions, directions)(surplus + self.penalty()[0])
        return self.move(safe_length(np.abs(self.spread(step)).max()) * step)

    def _inverse(self, precisions: Floats, directions: Floats) -> Callable[[Floats], Floats]:
        """From the eigenvalues and eigenvectors of the information."""
        if self.parameter_count == self._steps:  # the penalty is the same in every direction
            values = precisions + self.k
        else:
            information = directions * precisions @ directions.T
            values, directions = np.linalg.eigh(information + np.diag(self.penalty()[1]))
        # Under a tiny k, a direction in which there is no information is left alone.
        values[values <= values.max(initial=0) * values.size * _ROUNDING] = np.inf
        return lambda residual: directions @ (residual @ directions / values)

    def _information(self, fitted: Floats) -> Floats:
        centred = self._basis - self.gathered(fitted) / fitted.sum()
        information: Floats = centred.T * fitted @ centred
        return information


def places(terms: Sequence[Term]) -> list[slice]:
    """Where each term's parameters stand among those of all."""
    return slices(accumulate((term.parameter_count for term in terms), initial=0))


def safe_length(reach: float) -> float:
    """The share of a Newton step that is sure to climb, if the whole moves no log by over `reach`.

    An exponential's curvature grows no faster than itself, so no line search is needed.
    """
    return float(np.log1p(reach) / reach) if reach else 1.0
