"""What to compute. A `Spec` that exists is valid and has every default filled in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Self

from steadyrate_core import checks
from steadyrate_core.errors import RatingError
from steadyrate_core.methods import REGISTRY
from steadyrate_core.models.model import Model
from steadyrate_core.options import Cap, Periods, Trend

METHODS = (*REGISTRY, "auto")
VARIANCE_RULES = ("published", "interior")
BALANCES = ("additive", "multiplicative", "none", "model")
COLLECTIVES = ("volume", "credibility")
ESTIMATORS = ("unbiased", "iterative", "ohlsson")
BASES = ("reported", "ground_up")

# These say which claims are rated and at what amounts, whatever the method.
DATA_FIELDS = ("basis", "periods", "trend", "exclude_zero")

_AUTO_FIELDS = frozenset({"collective", "estimator", "hierarchical", "seed"})
_REPLACED_BY_MODEL = frozenset({"variance", "collective", "estimator", "hierarchical"})
# Values that ask for nothing, so that no method can be said to ignore them.
_NEUTRAL = {"hierarchical": False, "exclude_zero": False, "seed": 0}
_PARTS = (Cap, Model, Periods, Trend)


@dataclass(frozen=True, kw_only=True)
class Spec:
    """The options of a rating. Once built, a field is None where it does not apply."""

    method: str = "winsorized"
    p: float | None = None
    q: float | None = None
    variance: str | None = None
    cap: Cap | None = None
    balance: str | None = None
    collective: str | float | None = None
    estimator: str | None = None
    hierarchical: bool = False
    model: Model | None = None
    basis: str = "reported"
    periods: Periods | None = None
    trend: Trend | None = None
    exclude_zero: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        given = {
            name: _READERS[name](value, name)
            for name, value in self.to_dict().items()
            if value is not None
        }
        for name, value in _completed(given).items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any]) -> Self:
        """Read the JSON form, in which null means not given."""
        return cls(**checks.record(mapping, None, _READERS))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with every key present."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: value.to_dict() if isinstance(value, _PARTS) else value
            for name, value in values.items()
        }


def fields_for(method: str) -> frozenset[str]:
    """The spec fields that a method takes, `method` itself included."""
    checks.choice(method, "method", METHODS)
    own = _AUTO_FIELDS if method == "auto" else REGISTRY[method].fields
    return own | {"method", *DATA_FIELDS}


def _read_collective(value: Any, field: str) -> str | float:
    if isinstance(value, str):
        return checks.choice(value, field, COLLECTIVES)
    return checks.number(value, field)


def _read_periods(value: Any, _: str) -> Periods | None:
    periods = Periods.from_dict(value)
    return None if periods == Periods() else periods


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "method": partial(checks.choice, options=METHODS),
    "p": checks.share,
    "q": checks.share,
    "variance": partial(checks.choice, options=VARIANCE_RULES),
    "cap": lambda value, _: Cap.from_dict(value),
    "balance": partial(checks.choice, options=BALANCES),
    "collective": _read_collective,
    "estimator": partial(checks.choice, options=ESTIMATORS),
    "hierarchical": checks.flag,
    "model": lambda value, _: Model.from_dict(value),
    "basis": partial(checks.choice, options=BASES),
    "periods": _read_periods,
    "trend": lambda value, _: Trend.from_dict(value),
    "exclude_zero": checks.flag,
    "seed": partial(checks.whole, least=0),
}


def _completed(given: dict[str, Any]) -> dict[str, Any]:
    method = given.get("method", Spec.method)
    applicable = fields_for(method) - (_REPLACED_BY_MODEL if "model" in given else frozenset())
    for name, value in given.items():
        if name not in applicable and value != _NEUTRAL.get(name):
            raise _ignored(name, method)

    defaults = {
        "method": method,
        "p": 0.0,
        "q": 0.05,
        "variance": "published",
        "cap": Cap(quantile=0.99),
        "balance": _default_balance(given),
        "collective": "credibility" if given.get("hierarchical") else "volume",
        "estimator": "unbiased",
        "basis": "reported",
    }
    if method == "auto" and not given.get("hierarchical"):
        del defaults["collective"]  # auto tries both unless it is told which
    values = _NEUTRAL | {name: defaults[name] for name in defaults.keys() & applicable} | given
    _refuse_conflicts(values)
    return values


def _default_balance(given: dict[str, Any]) -> str:
    # Balancing to the portfolio's own losses would undo a level brought in from outside.
    if "model" in given:
        return "model" if given["model"].has_mean else "none"
    return "none" if isinstance(given.get("collective"), float) else "additive"


def _ignored(name: str, method: str) -> RatingError:
    if name in fields_for(method):
        return RatingError(
            f"{name} would be ignored, since a model gives the structural parameters. "
            f"Remove {name} or model.",
            name,
        )
    takers = ", ".join(other for other in METHODS if name in fields_for(other))
    return RatingError(
        f"{name} does not apply to method {method}. Remove it, or use one of: {takers}.", name
    )


def _refuse_conflicts(values: dict[str, Any]) -> None:
    if "q" in values:
        checks.tail_shares(values["p"], values["q"])
    if values["hierarchical"] and values["collective"] != "credibility":
        raise RatingError(
            "A hierarchical rating weights its collective by credibility. Remove collective.",
            "collective",
        )
    if values["method"] == "auto" and isinstance(values.get("collective"), float):
        raise RatingError(
            "auto balances to the portfolio's own losses, which would undo an outside collective. "
            "Remove collective, or name a method.",
            "collective",
        )
    if values.get("balance") != "model":
        return
    if "model" not in values:
        raise RatingError("balance 'model' needs a model. Give one, or remove balance.", "balance")
    if not values["model"].has_mean:
        raise RatingError(
            "balance 'model' loads up to the model's mean, which is infinite at this shape. "
            "Choose another balance.",
            "balance",
        )
