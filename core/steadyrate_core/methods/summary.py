"""What every method gives the rest of the pipeline."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

from steadyrate_core.arrays import Floats, Integers
from steadyrate_core.errors import Notice
from steadyrate_core.grouping import GroupedClaims
from steadyrate_core.options import Cap

CREDIBILITY_FIELDS = frozenset({"balance", "collective", "estimator", "hierarchical"})


class Options(Protocol):
    """The part of a spec that methods read."""

    @property
    def p(self) -> float | None: ...
    @property
    def q(self) -> float | None: ...
    @property
    def variance(self) -> str | None: ...
    @property
    def cap(self) -> Cap | None: ...


@dataclass(frozen=True, eq=False)
class Summary:
    """One value a group in each array."""

    means: Floats  # m
    variances: Floats  # v_i, for one unit of weight
    kept: Integers  # n′
    kept_volumes: Floats  # the weight of those n′ claims
    clipped_low: Integers
    clipped_high: Integers
    interior_variances: Floats | None = None  # to compare with, where the rule is `published`
    cap: float | None = None


@dataclass(frozen=True)
class Method:
    """`review` is apart from `summarise` so that cross-validation does not pay for notices."""

    fields: frozenset[str]
    summarise: Callable[[GroupedClaims, Options], Summary]
    review: Callable[[GroupedClaims, Summary, Options], Iterable[Notice]] = lambda *_: ()
    takes_unequal_weights: bool = True
    gives_credibility: bool = True
