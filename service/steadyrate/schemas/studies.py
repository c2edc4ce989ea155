"""Tables that help to choose a spec. None of them changes a portfolio."""

from typing import Literal

from pydantic import Field

from steadyrate.schemas.base import MAX_INTEGER, Answer, Natural, Notice, Number, Request
from steadyrate.schemas.option_fields import asked, needed, with_options
from steadyrate.schemas.ratings import Structural, Totals
from steadyrate.schemas.runs import AtVersion
from steadyrate.schemas.spec import AppliedSpec, CredibilitySpec, SharedSpec, Spec

ClippingMethod = Literal["trimmed", "winsorized"]


class SensitivityRequest(AtVersion, CredibilitySpec):
    """Methods × values of q, with the rest of the spec held fixed."""

    methods: list[ClippingMethod] = Field(["trimmed", "winsorized"], min_length=1, max_length=2)
    q_values: list[Number] = Field([0, 0.005, 0.01, 0.02, 0.05, 0.1], min_length=1, max_length=25)


class SensitivityGroup(Answer):
    """One group in one cell."""

    group: str
    credibility: float
    credibility_premium: float
    premium: float
    pure_premium: float | None = None
    """The rate per unit of exposure, where there is exposure."""


class SensitivityCell(Answer):
    """One method at one q."""

    method: str
    q: float
    structural: Structural
    totals: Totals
    share_collected: float | None
    """Credibility premium over losses, before any balance."""
    warnings: list[Notice]
    groups: list[SensitivityGroup]
    """The same page of groups in every cell."""


class Sensitivity(Answer):
    """How premiums move with q."""

    portfolio: str
    portfolio_version: int
    cells: list[SensitivityCell]
    next_cursor: str | None


class BacktestRequest(AtVersion, SharedSpec):
    """Specs to score on what their fit did not see. Each gets those fields here that it takes."""

    specs: list[Spec] | None = Field(None, min_length=1, max_length=50)
    """By default a spread of methods, `auto` among them."""
    folds: int = Field(5, strict=True, ge=2, le=20)
    """Used where there is only one period, or none."""
    seed: Natural = 0


class LiftSlice(Answer):
    """A tenth of the exposure scored. Both figures are per unit of exposure."""

    predicted: float
    actual: float


class BacktestScore(Answer):
    """One spec's scores. Lower deviance and RMSE are better."""

    rank: int
    spec: AppliedSpec
    deviance: float | None
    relative_deviance: float | None
    """Over that of the first `classical` spec that was asked for, if any."""
    rmse: float
    predicted_over_actual: float | None
    deviance_removed: float | None = None
    """The share of a flat rate's deviance that it removes. This and the rest need `exposure`."""
    gini: float | None = None
    """How well its rates put risks in order: 0 for not at all."""
    lift: list[LiftSlice] | None = None
    """From the lowest rates to the highest."""


class BacktestTable(Answer):
    """Specs, best first."""

    scheme: str
    """`periods` or `folds`."""
    scored_periods: list[int]
    """Each was predicted from the periods before it."""
    metric: str
    """`gamma_deviance`; `poisson_deviance` with zero amounts; `squared_error` with negative.
    On exposure it is `tweedie_deviance`, at power 1.5."""
    claims: int
    """How many were scored."""
    target: str = "claim"
    """`claim` or `exposure`: what deviance and RMSE are per."""
    exposure: float | None = None
    """How much was scored."""
    results: list[BacktestScore]
    warnings: list[Notice]


class Backtest(BacktestTable):
    """A backtest of a portfolio's stored claims."""

    portfolio: str
    portfolio_version: int


@with_options(["model"], needed)
@with_options(["p", "q", "balance"], asked)
class ModelRequest(Request):
    """A parametric model to evaluate."""

    method: Literal["winsorized", "trimmed", "classical"] | None = None
    n: int | None = Field(None, strict=True, ge=1, le=MAX_INTEGER)
    """A number of claims to give the credibility of."""


class ModelEvaluation(Answer):
    """What a model implies, with no claims."""

    spec: AppliedSpec
    m1: float
    """The robust mean of a claim of scale 1. A conjugate family has no scale, so m1 to m3 are
    those of a claim in a group at the collective."""
    m2: float
    """Its second moment."""
    m3: float
    """The asymptotic variance of that robust mean."""
    structural: Structural
    credibility: float | None
    """Z for `n` claims."""
    load_factor: float | None
    """The full mean over the robust one, by which `balance: model` multiplies."""
    warnings: list[Notice]
