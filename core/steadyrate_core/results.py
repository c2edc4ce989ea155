"""What a rating gives back. A figure that does not apply is None."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from numpy.typing import NDArray

from steadyrate_core.arrays import Floats, Integers, Names, overflow
from steadyrate_core.errors import Notice
from steadyrate_core.spec import Spec


class _Figures:
    """A row of scalars that cannot be built with NaN or infinity in it."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, float) and not math.isfinite(value):
                raise overflow()


@dataclass(frozen=True)
class Structural(_Figures):
    collective_premium: float  # μ
    process_variance: float | None = None  # v
    between_variance: float | None = None  # a, never negative
    between_variance_raw: float | None = None  # a as estimated
    k: float | None = None  # v / a
    between_sector_variance: float | None = None
    cap: float | None = None  # the amount at which claims were capped
    slope: float | None = None  # of a regression's collective, from one period to the next
    to_period: int | None = None  # at which a regression is read
    full_credibility: float | None = None  # the claims that earn Z = 1 by the square-root rule
    cv_squared: float | None = None  # of one claim, where that standard rests on it


@dataclass(frozen=True)
class Totals(_Figures):
    """Premiums are summed over the units that they are per, so that they compare with `losses`."""

    groups: int
    claims: int
    losses: float
    credibility_premium: float
    premium: float
    exposure: float | None = None
    pure_premium: float | None = None  # what the pure premiums collect on that exposure
    off_balance: float | None = None  # the factor by which they were brought to the losses
    first_period: int | None = None
    last_period: int | None = None


@dataclass(frozen=True)
class Collective(_Figures):
    """The figures of a group with no experience."""

    credibility_premium: float
    excess_load: float
    premium: float
    standard_error: float | None
    frequency: float | None
    pure_premium: float | None
    manual_rate: float | None = None  # the portfolio's expected ÷ exposure, which these assume
    slope: float | None = None


@dataclass(frozen=True)
class Sector(_Figures):
    sector: str | int
    groups: int
    claims: int
    robust_mean: float
    credibility: float
    credibility_premium: float
    premium: float
    parent: str | None = None  # these two are for a sector within another
    complement: float | None = None


@dataclass(frozen=True)
class HierarchyTier(_Figures):
    factor: str
    between_variance: float | None  # between those of its levels that share a parent
    sectors: tuple[Sector, ...]


@dataclass(frozen=True, eq=False)
class Groups:
    """One read-only array a column and one row a group, in order of name.

    premium = credibility × robust_mean + (1 − credibility) × complement + excess_load

    A group with exposure and no claims has NaN for mean, robust_mean and process_variance, and
    None for a sector that is not known. There is no other NaN.
    """

    group: Names
    sector: Names | None
    claims: Integers
    weight: Floats  # the volume in Z: its claims or their weight; in a tariff, its expected losses
    exposure: Floats | None
    clipped_low: Integers
    clipped_high: Integers
    mean: Floats
    robust_mean: Floats
    process_variance: Floats | None
    credibility: Floats
    complement: Floats  # the collective, or the sector's credibility premium
    credibility_premium: Floats
    excess_load: Floats
    premium: Floats
    standard_error: Floats | None  # of credibility_premium
    frequency: Floats | None
    pure_premium: Floats | None
    latest_exposure: Floats | None = None  # in the latest period rated, so 0 once a group lapses
    manual_rate: Floats | None = None  # expected ÷ exposure on its latest row
    mod: Floats | None = None
    slope: Floats | None = None  # of `premium`, from one period to the next

    def __post_init__(self) -> None:
        for column in self.columns().values():
            if column is not None:
                column.flags.writeable = False  # ratings of the same claims may share it

    def __len__(self) -> int:
        return self.group.size

    def columns(self) -> dict[str, NDArray[Any] | None]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True)
class Tariff(_Figures):
    """rate = base × Π relativities × mod × off_balance, and × manual_rate where there is one"""

    base: float
    cap: float
    k: Mapping[str, float]  # in money; the mod's is under "group"


@dataclass(frozen=True)
class FactorLevel(_Figures):
    """A level of a tariff's factor. For a category, relativity = (actual + k) / (expected + k)."""

    factor: str
    level: str
    lowest: float | None  # a band's smallest and largest values
    highest: float | None
    exposure: float
    claims: int
    losses: float
    actual: float  # its capped losses, as faded by any decay
    expected: float  # what the other factors expect those to be
    credibility: float | None  # None for a band, which borrows from its neighbours
    relativity: float


@dataclass(frozen=True)
class Candidate(_Figures):
    spec: Spec
    score: float | None  # mean deviance on what was held out; None where it could not be scored


@dataclass(frozen=True)
class Selection:
    """How `auto` chose. Rating with `chosen` gives the same premiums."""

    metric: str
    candidates: tuple[Candidate, ...]  # best score first
    chosen: Spec


@dataclass(frozen=True, eq=False)
class Rating:
    spec: Spec
    structural: Structural
    totals: Totals
    warnings: tuple[Notice, ...]
    groups: Groups
    collective: Collective
    sectors: tuple[Sector, ...] | None
    frequency: Structural | None
    selection: Selection | None
    unit: str = "claim"  # what `premium` is per: "claim", "weight" or "exposure"
    development: Mapping[str, float] | None = None  # the factors that were applied, by period
    tariff: Tariff | None = None
    levels: tuple[FactorLevel, ...] | None = None
    group_levels: Integers | None = None  # a row a group: where its levels stand in `levels`
    hierarchy: tuple[HierarchyTier, ...] | None = None  # of factors; `sectors` is its last tier
