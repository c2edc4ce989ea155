"""Options that commands share, declared once as models."""

import inspect
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import wraps
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from steadyrate.errors import InvalidInputError
from steadyrate.schemas.base import Request
from steadyrate.schemas.spec import Balance, Basis, Estimator, Method, VarianceRule

_FLAG_NAMES = {"first_period": "from", "last_period": "to"}


class DataFlags(Request):
    """Which losses are rated."""

    basis: Basis | None = None
    """reported (the default), or ground_up for amount + deductible."""
    first_period: int | None = None
    """The first period to use."""
    last_period: int | None = None
    """The last period to use."""
    trend_rate: float | None = None
    """Inflation per period: 0.03 for 3%."""
    trend_to: int | None = None
    """The period whose level amounts are brought to."""
    exclude_zero: bool = False
    """Leave out claims of amount 0."""

    def spec_fields(self) -> dict[str, Any]:
        return {
            "basis": self.basis,
            "periods": _given({"from": self.first_period, "to": self.last_period}),
            "trend": _given({"rate": self.trend_rate, "to_period": self.trend_to}),
            "exclude_zero": self.exclude_zero or None,
        }


class MethodFlags(Request):
    """How they are rated."""

    method: Method | None = None
    """By default winsorized."""
    p: float | None = None
    """The share of each group's smallest claims to clip; by default 0."""
    q: float | None = None
    """The share of each group's largest claims to clip; by default 0.05."""
    variance: VarianceRule | None = None
    """published is the paper's rule; interior never reads a clipped claim."""
    cap_quantile: float | None = None
    """capped: the pooled quantile to cap at; by default 0.99."""
    cap_amount: float | None = None
    """capped: the amount to cap at."""
    balance: Balance | None = None
    """How clipped losses are loaded back; by default additive."""
    collective: str | None = None
    """volume (the default), credibility, or a number."""
    estimator: Estimator | None = None
    """Of the variance between groups; by default unbiased."""
    hierarchical: bool = False
    """Rate groups within their sectors."""
    model: str | None = None
    """A parametric model as JSON: {"family": "exponential", "prior": {"shape": 4, "rate": 2}}."""
    seed: int | None = None
    """auto: the seed of its folds."""

    def spec_fields(self) -> dict[str, Any]:
        fields = self.model_dump(exclude={"cap_quantile", "cap_amount"})
        fields["cap"] = _given({"quantile": self.cap_quantile, "amount": self.cap_amount})
        fields["model"] = self.model and json_object(self.model, "--model")
        with suppress(TypeError, ValueError):
            fields["collective"] = float(fields["collective"])
        return fields


def json_object(text: str, flag: str) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(document := json.loads(text), dict):
            return document
    raise InvalidInputError(f"{flag} takes a JSON object, with its keys in double quotes.")


def with_model_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a model parameter as an option of its own."""
    parameters = inspect.signature(command).parameters
    models = {
        name: parameter.annotation
        for name, parameter in parameters.items()
        if inspect.isclass(parameter.annotation) and issubclass(parameter.annotation, BaseModel)
    }
    flat = [parameter for name, parameter in parameters.items() if name not in models]
    for panel, model in models.items():
        flat += [_option(name, model, panel.capitalize()) for name in model.model_fields]

    @wraps(command)
    def gathered(**values: Any) -> None:
        built = {
            name: model(**{field: values.pop(field) for field in model.model_fields})
            for name, model in models.items()
        }
        command(**values, **built)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered


def _option(name: str, model: type[BaseModel], panel: str) -> inspect.Parameter:
    field = model.model_fields[name]
    flag = "--" + _FLAG_NAMES.get(name, name).replace("_", "-")
    option = typer.Option(flag, help=field.description, rich_help_panel=panel)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=field.default,
        annotation=Annotated[field.annotation, option],
    )


def _given(fields: Mapping[str, object]) -> dict[str, object] | None:
    return {name: value for name, value in fields.items() if value is not None} or None
