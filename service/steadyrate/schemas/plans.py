"""Plans: from what a run says that each group costs to what it is charged."""

from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field

import steadyrate_core as core
from steadyrate.schemas.audit import TimeRange
from steadyrate.schemas.base import Answer, Note, Notice, Number, Page, Paging, Request, Time
from steadyrate.schemas.reviews import Replay
from steadyrate.schemas.runs import Label

Unit = Literal["exposure", "claim", "weight"]
Limit = Literal["cap_up", "cap_down", "minimum", "override"]


def _stated(reason: str) -> str:
    if not reason.strip():
        raise ValueError("say why the rate is overridden")
    return reason


Rate = Annotated[Number, Field(gt=0)]


class Expenses(Request):
    """indicated = (cost × (1 + claims_handling) + fixed) / (1 − variable − profit)."""

    claims_handling: Number | None = None
    """A share of the cost: 0.08 is 8%."""
    fixed: Number | None = None
    """Money for each unit that is rated."""
    variable: Number | None = None
    """Commission and other expenses that are a share of the rate."""
    profit: Number | None = None
    """A share of the rate, which may be below 0."""


class ChangeCap(Request):
    """How far a rate may move from the current one: 0.15 is 15%. Null is no limit."""

    down: Number | None = None
    up: Number | None = None


class Override(Request):
    """A rate set by judgement. It is charged as given, and no other group makes up for it."""

    group: Label
    rate: Rate
    reason: Annotated[Note, AfterValidator(_stated)]


class NewPlan(Request):
    """A plan to make. With nothing given, the rates are the run's costs."""

    expenses: Expenses | None = None
    change_cap: ChangeCap | None = None
    """The groups within it make up for those that it holds."""
    minimum: Number | None = None
    """The least rate. It comes before the change cap."""
    round_to: Number | None = None
    """Rates go to the nearest multiple of this that is within their limits."""
    overrides: list[Override] | None = None
    current: dict[Label, Rate] | None = None
    """Each group's present rate; by default the rates in force. `{}` is none."""
    current_unit: Unit | None = None
    """What the current rates are per, which must be the run's. Without it, rates that are some
    twenty times off are taken to be in another unit, and refused."""
    note: Note | None = None


class Planning(Request):
    """Whether to store a plan."""

    dry_run: bool = False
    """Show the plan, and store nothing."""


class AppliedExpenses(Answer):
    """The expenses and profit that a plan loads."""

    claims_handling: float
    fixed: float
    variable: float
    profit: float


class AppliedChangeCap(Answer):
    """The shares by which a plan lets a rate fall and rise. Null is no limit."""

    down: float | None
    up: float | None


class AppliedOverride(Override):
    """A rate that a plan sets by judgement."""

    model_config = ConfigDict(extra="ignore", from_attributes=True)


class GroupRate(Answer):
    """One group's way from cost to rate, each per the plan's `unit`."""

    group: str
    exposure: float
    """In the run's latest period, so 0 if it has lapsed. With no exposure, its claims or weight."""
    cost: float
    """The run's pure premium, or else its premium."""
    indicated: float
    """With expenses and profit."""
    current: float | None
    rate: float
    """What to charge."""
    change: float | None
    """From `current`: 0.05 is a rise of 5%."""
    limited_by: str | None
    """`cap_up`, `cap_down`, `minimum` or `override`."""


class PlanTotals(Answer):
    """Rates times `exposure`, summed over the groups."""

    indicated: float
    charged: float
    shortfall: float
    """Indicated less charged, whether through limits, overrides or rounding. Below 0, a surplus."""
    rate_change: float | None
    """Charged over current, less 1, for the groups with a current rate."""


class Tally(Answer):
    """Some of the groups that have not lapsed."""

    groups: int
    exposure: float


class ChangeBand(Tally):
    """Those whose change lies between two shares. The end that is farther from 0 is included."""

    low: float | None
    high: float | None


class HeldGroups(Tally):
    """Those at one kind of limit."""

    limited_by: str
    over_indicated: float
    """What they are charged above their indicated rates, in all."""


class Impact(Answer):
    """Whom a plan moves and holds. Lapsed groups have rates, but are not counted."""

    spread: list[ChangeBand]
    """From the largest falls to the largest rises, with no change in the middle."""
    without_current: Tally
    held: list[HeldGroups]


class PlanTerms(Answer):
    """What prices a new risk."""

    expenses: AppliedExpenses
    minimum: float | None
    round_to: float | None
    rebalance: float
    """A group within its limits, and a new risk, pays this times its indicated rate."""

    def in_core(self) -> core.Plan:
        expenses = core.Expenses(**vars(self.expenses))
        return core.Plan(expenses, minimum=self.minimum, round_to=self.round_to)


class PlanOutline(PlanTerms):
    """A plan's terms and totals."""

    unit: str
    """What its rates are per: `exposure`, `claim` or `weight`."""
    change_cap: AppliedChangeCap
    current_publication: int | None
    """The publication that gave the current rates; null if they were sent, or there were none."""
    totals: PlanTotals
    warnings: list[Notice]
    note: str | None


class PlanOverview(PlanOutline):
    """All of a plan but its groups."""

    overrides: list[AppliedOverride]
    impact: Impact


class PlanPreview(PlanOverview):
    """A plan that was not stored, with its first 100 groups."""

    run_id: str
    groups: list[GroupRate]


class PlanSummary(PlanOutline):
    """A stored plan, in brief."""

    id: str
    portfolio: str
    run_id: str
    rates_hash: str
    """SHA-256 over every group's figures."""
    engine_version: str
    created_at: Time
    created_by: str


class PlanRecord(PlanSummary, PlanOverview):
    """All of a stored plan but its groups."""


class Plan(PlanRecord):
    """A stored plan, with the first page of its groups. It never changes."""

    groups: list[GroupRate]
    next_cursor: str | None
    """For the rest of the groups, at `/v1/plans/{plan}/rates`."""


class PlanQuery(TimeRange):
    """Which plans to list."""

    portfolio: str | None = None
    run_id: str | None = None
    created_by: str | None = None
    """A key's name."""


class PlanRateQuery(Paging):
    """Which of a plan's groups to list."""

    limited_by: Limit | None = None


class PlanRatePage(Page[GroupRate]):
    """Groups of one plan, in the order of their labels."""

    plan_id: str


class PlanReplay(Replay):
    """A plan, computed again from its run's stored premiums."""

    plan_id: str
