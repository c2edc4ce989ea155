"""A rating that is not stored, and the results of any. A field that does not apply is null."""

from array import array
from typing import Annotated, Any

from pydantic import (
    FailFast,
    Field,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from steadyrate.schemas.base import Answer, Notice, Number
from steadyrate.schemas.spec import AppliedSpec, Spec
from steadyrate_core.interruption import checkpoint

_SLICE = 10_000
_Amounts = Annotated[list[Number], Field(min_length=1), FailFast()]
_AMOUNTS = TypeAdapter[object](_Amounts)
_UP_TO_FIRST_FAULT = TypeAdapter[object](Annotated[dict[str, _Amounts], FailFast()])


class RateRequest(Spec):
    """Claims to rate without storing anything."""

    groups: dict[str, Annotated[list[Number], Field(min_length=1)]] = Field(min_length=1)
    """Each group's claim amounts."""

    @field_validator("groups", mode="wrap")
    @classmethod
    def _in_slices_if_large(cls, groups: Any, in_one_go: ValidatorFunctionWrapHandler) -> Any:
        """No other thread runs during a validation, and all the faults could take gigabytes."""
        lists = groups.values() if isinstance(groups, dict) else ()
        if (
            len(lists) + sum(len(each) for each in lists if isinstance(each, list | array))
            <= _SLICE
        ):
            return in_one_go(groups)
        try:
            for amounts in lists:
                is_long = isinstance(amounts, list | array) and len(amounts) > _SLICE
                for start in range(0, len(amounts) if is_long else 1, _SLICE):
                    checkpoint()
                    _AMOUNTS.validate_python(
                        amounts[start : start + _SLICE] if is_long else amounts
                    )
        except ValidationError:
            _UP_TO_FIRST_FAULT.validate_python(groups)  # which says where it is
            raise
        return groups


class Structural(Answer):
    """The parameters of the portfolio as a whole."""

    collective_premium: float
    """What a group is expected to cost before its own claims are seen."""
    process_variance: float | None
    """v: how much claims vary within a group."""
    between_variance: float | None
    """a: how much groups truly differ."""
    between_variance_raw: float | None
    """a as estimated, which may be below 0."""
    k: float | None
    """v / a: the volume at which a group earns half credibility."""
    between_sector_variance: float | None = None
    cap: float | None = None
    """The amount at which claims were capped."""
    slope: float | None = None
    """In a regression, how much the collective premium rises from one period to the next."""
    to_period: int | None = None
    """The period that a regression prices."""
    full_credibility: float | None = None
    """In limited fluctuation, the standard: how many claims earn full credibility."""
    cv_squared: float | None = None
    """The squared coefficient of variation of one claim, where that standard rests on it."""


class Totals(Answer):
    """Sums over all the periods rated, so not the premium of a year to come."""

    groups: int
    claims: int
    losses: float
    """Before any clipping."""
    credibility_premium: float
    premium: float
    """What the premiums collect, summed over the claims, weight or exposure that they are per."""
    exposure: float | None = None
    pure_premium: float | None = None
    """What the pure premiums collect on that exposure."""
    off_balance: float | None = None
    """The factor that brings the pure premiums to the losses; 1 where nothing is balanced."""
    first_period: int | None = None
    last_period: int | None = None


class Collective(Answer):
    """The figures of a group with no experience."""

    credibility_premium: float
    excess_load: float
    premium: float
    standard_error: float | None = None
    frequency: float | None = None
    pure_premium: float | None = None
    manual_rate: float | None = None
    """The portfolio's `expected` per unit of exposure, which these figures assume."""
    slope: float | None = None


class GroupPremium(Answer):
    """premium = credibility × robust_mean + (1 − credibility) × complement + excess_load."""

    group: str
    sector: str | None = None
    claims: int
    clipped_low: int | None = None
    clipped_high: int | None = None
    weight: float | None = None
    """The volume behind its credibility: its claim count or the sum of its weights, as faded by
    any decay. In a tariff, the capped losses that its factors expect of it."""
    exposure: float | None = None
    mean: float | None = None
    robust_mean: float | None = None
    process_variance: float | None = None
    credibility: float
    """Z: how far its own claims are believed, from 0 to 1."""
    complement: float
    """What the rest of the belief goes to: the collective premium, or its sector's."""
    credibility_premium: float
    """Before the balance."""
    excess_load: float
    """What the balance adds for clipped losses."""
    premium: float
    """The expected cost of one of the rating's `unit`s: usually of one claim."""
    standard_error: float | None = None
    """Of the credibility premium."""
    frequency: float | None = None
    """Claims per unit of exposure, credibility-weighted."""
    pure_premium: float | None = None
    """The expected cost per unit of exposure: the rate, wherever there is exposure."""
    latest_exposure: float | None = None
    """Its exposure in the latest period rated, so 0 if it has lapsed."""
    manual_rate: float | None = None
    """`expected` per unit of exposure on its latest row, where the rating uses that."""
    mod: float | None = None
    """In a tariff, its experience modification: the relativity that its own claims earn."""
    slope: float | None = None
    """In a regression, how much `premium` rises from one period to the next."""


class SectorPremium(Answer):
    """A sector of a hierarchical rating."""

    sector: str
    groups: int
    claims: int
    robust_mean: float
    credibility: float
    credibility_premium: float
    premium: float
    parent: str | None = None
    """The sector that it lies within, in a deeper hierarchy."""
    complement: float | None = None
    """What it is blended with: that parent's credibility premium, or in a regression its level."""


class HierarchyTier(Answer):
    """One factor of a hierarchy."""

    factor: str
    between_variance: float | None
    """Between those of its levels that share a parent."""
    sectors: list[SectorPremium]


class Tariff(Answer):
    """rate = base × relativities × mod × off_balance, and × manual_rate where there is one."""

    base: float
    """Capped losses per unit of exposure, or of `expected`, where every relativity is 1."""
    cap: float
    k: dict[str, float]
    """Each factor's, in money; the mod's is `group`. Given back as `k`, they give these rates."""


class Candidate(Answer):
    """A spec that `auto` tried."""

    spec: AppliedSpec
    score: float | None
    """On what was left out of its fit; lower is better. Null where it could not be fitted. With
    target `exposure` it includes two standard errors of its difference from the usual choice."""


class Selection(Answer):
    """How `auto` chose."""

    metric: str
    candidates: list[Candidate]
    chosen: AppliedSpec


class RatingSummary(Answer):
    """A rating's figures for the whole portfolio."""

    spec: AppliedSpec
    unit: str | None = None
    """What `premium` is per: `claim`, `weight` or `exposure`. Null in a run of release 1.0.0."""
    structural: Structural
    totals: Totals
    collective: Collective
    frequency: Structural | None = None
    """The parameters of claim frequency, where there are exposures."""
    development: dict[str, float] | None = None
    """The development factors that were applied, by period."""
    tariff: Tariff | None = None
    warnings: list[Notice]


class RatingOverview(RatingSummary):
    """All of a rating but its groups."""

    sectors: list[SectorPremium] | None = None
    """Those that the groups lie in."""
    hierarchy: list[HierarchyTier] | None = None
    """Where `hierarchical` lists factors: each one's levels, the broadest first."""
    selection: Selection | None = None


class Rating(RatingOverview):
    """A rating, with its groups in the order of their labels."""

    groups: list[GroupPremium]
