"""The shape of a rating spec. Its rules and defaults are the core's: see `steadyrate_core.Spec`."""

from typing import Any, Literal, NotRequired

from pydantic import ConfigDict, model_validator, with_config
from typing_extensions import TypedDict

from steadyrate.schemas.base import Answer, Flag, Integer, Natural, Number, Request

Method = Literal["winsorized", "trimmed", "classical", "capped", "flat", "auto"]
Balance = Literal["additive", "multiplicative", "none", "model"]
Basis = Literal["reported", "ground_up"]
Estimator = Literal["unbiased", "iterative", "ohlsson"]
VarianceRule = Literal["published", "interior"]

_closed = with_config(ConfigDict(extra="forbid"))


@_closed
class Cap(TypedDict, total=False):
    """One cap for the whole portfolio: a pooled `quantile` or an `amount`."""

    quantile: Number | None
    amount: Number | None


@_closed
class Prior(TypedDict, total=False):
    """Gamma `shape` and `rate`; for a log family, Normal `mean` and `sd`."""

    shape: Number | None
    rate: Number | None
    mean: Number | None
    sd: Number | None


@_closed
class Model(TypedDict):
    """A parametric model. `shape` is Pareto's tail index, or a log family's sigma."""

    family: Literal["exponential", "pareto", "lognormal", "loglogistic"]
    shape: NotRequired[Number | None]
    prior: Prior


@_closed
class Trend(TypedDict):
    """Amounts are multiplied by (1 + rate) ** (to_period - period)."""

    rate: Number
    to_period: Integer


Periods = TypedDict("Periods", {"from": Integer | None, "to": Integer | None}, total=False)
_closed(Periods)


class DataSpec(Request):
    """Which losses are rated."""

    basis: Basis | None = None
    """`reported` (the default), or `ground_up` for amount + deductible."""
    periods: Periods | None = None
    """Only the claims of these periods, both ends included."""
    trend: Trend | None = None
    exclude_zero: Flag | None = None
    """Leave out claims of amount 0. By default they count."""


class CredibilitySpec(DataSpec):
    """How group summaries become premiums."""

    p: Number | None = None
    """The share of each group's smallest claims to clip; by default 0."""
    variance: VarianceRule | None = None
    """`published` (the default) is the paper's rule; `interior` never reads a clipped claim."""
    balance: Balance | None = None
    """How clipped losses are loaded back; by default `additive`, but `model` where a model is
    given and `none` where the collective is a number."""
    collective: Literal["volume", "credibility"] | Number | None = None
    """How groups are weighted in the collective (by default `volume`), or a figure from outside."""
    estimator: Estimator | None = None
    """Of the variance between groups; by default `unbiased`."""
    hierarchical: Flag | None = None
    """Rate groups within their sectors."""
    model: Model | None = None


class Spec(CredibilitySpec):
    """How to rate. Every field is optional, and one that the method would ignore is refused."""

    method: Method | None = None
    """By default `winsorized`."""
    q: Number | None = None
    """The share of each group's largest claims to clip; by default 0.05, which is 5%."""
    cap: Cap | None = None
    seed: Natural | None = None
    """Of the folds by which `auto` chooses; by default 0."""


class AppliedSpec(Answer):
    """A `Spec` with every default filled in. A field that does not apply is null.

    Its types are open, so that a client still reads a run made with a later release's options.
    """

    method: str
    p: float | None = None
    q: float | None = None
    variance: str | None = None
    cap: dict[str, Any] | None = None
    balance: str | None = None
    collective: str | float | None = None
    estimator: str | None = None
    hierarchical: bool = False
    model: dict[str, Any] | None = None
    basis: str | None = None
    periods: dict[str, Any] | None = None
    trend: dict[str, Any] | None = None
    exclude_zero: bool = False
    seed: int | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_core(cls, spec: Any) -> Any:
        return spec.to_dict() if hasattr(spec, "to_dict") else spec
