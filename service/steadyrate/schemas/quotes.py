"""Risks that a rating engine wants priced, and their prices."""

from typing import Annotated

from pydantic import Field

from steadyrate.schemas.base import Answer, Notice, Number, Request
from steadyrate.schemas.runs import AsKnown, Label, Provenance

MOST_RISKS = 10_000

_Amount = Annotated[Number, Field(gt=0, le=1e15)]
_Factor = Annotated[str, Field(max_length=400)]
_Level = Annotated[Label | Number, Field(union_mode="left_to_right")]  # quicker than trying both


class Risk(Request):
    """A group that the run knows, or what is known of a new risk."""

    group: Label | None = None
    exposure: _Amount = 1
    """How many of the publication's `unit` are covered."""
    factors: dict[_Factor, _Level | None] | None = Field(None, max_length=50)
    """Null is the level `(missing)`. For a known group, they replace its stored ones."""
    sector: Label | None = None
    expected: _Amount | None = None
    """The manual premium or expected losses for all of `exposure`, on the portfolio's scale."""


class QuoteRequest(AsKnown):
    """Risks to price."""

    risks: list[Risk] = Field(min_length=1, max_length=MOST_RISKS)


class QuoteStep(Answer):
    """The product of the `value`s so far is `rate`, also where a step adds or sets an amount."""

    name: str
    """`base`, then any of `frequency`, `relativity`, `mod`, `off_balance`, `manual_rate`,
    `claims_handling`, `fixed`, `variable_and_profit`, `rebalance`, `cap_up`, `cap_down`, `minimum`,
    `override` and `rounding`."""
    value: float
    rate: float
    """In the publication's `unit`, but per claim or weight before a `frequency` step, and per unit
    of `expected` before a `manual_rate` step."""
    factor: str | None = None
    level: str | None = None
    """With `factor`, whose relativity this is."""


class Quote(Answer):
    """One risk's price, or why it has none."""

    rate: float | None = None
    price: float | None = None
    """The rate times the risk's exposure."""
    basis: str | None = None
    """What it was rated by: `group`, `factors`, `sector` or `collective`."""
    steps: list[QuoteStep] = Field(default_factory=list)
    warnings: list[Notice] = Field(default_factory=list)
    error: Notice | None = None


class Quotes(Provenance):
    """Prices in the order of the risks, all from one publication."""

    items: list[Quote]
