"""Flags that commands share, made from the models and options that declare them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, get_args

import typer
from pydantic import BaseModel


@dataclass(frozen=True)
class Switch:
    """One flag."""

    name: str
    annotation: Any
    help: str | None
    default: Any = None


@dataclass(frozen=True)
class FlagGroup:
    """Marks a command's parameter, in `Annotated`, as built from several flags."""

    panel: str
    switches: Mapping[str, Switch]
    build: Callable[[Mapping[str, Any]], Any]
    """From the value of each switch, by its key."""


def model_flags(
    model: type[BaseModel], panel: str, prefix: str = "", *, but: str | tuple[()] = ()
) -> FlagGroup:
    """A flag for each field, `but` those whose description starts so."""
    switches = {
        name: Switch(prefix + name, field.annotation, field.description)
        for name, field in model.model_fields.items()
        if not (field.description or "").startswith(but)
    }
    return FlagGroup(
        panel,
        switches,
        lambda values: model(**{key: value for key, value in values.items() if value is not None}),
    )


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each flag of a group as an option of its own."""
    parameters = inspect.signature(command).parameters
    groups = {
        name: mark
        for name, parameter in parameters.items()
        for mark in get_args(parameter.annotation)
        if isinstance(mark, FlagGroup)
    }
    flat = [parameter for name, parameter in parameters.items() if name not in groups]
    flat += [
        _parameter(switch, group.panel)
        for group in groups.values()
        for switch in group.switches.values()
    ]

    @wraps(command)
    def gathered(**values: Any) -> None:
        built = {
            name: group.build(
                {key: values.pop(_identifier(switch)) for key, switch in group.switches.items()}
            )
            for name, group in groups.items()
        }
        command(**values, **built)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered


def _parameter(switch: Switch, panel: str) -> inspect.Parameter:
    flag = "--" + switch.name.replace("_", "-")
    option = typer.Option(flag, help=switch.help, rich_help_panel=panel)
    return inspect.Parameter(
        _identifier(switch),
        inspect.Parameter.KEYWORD_ONLY,
        default=switch.default,
        annotation=Annotated[switch.annotation, option],
    )


def _identifier(switch: Switch) -> str:
    return f"flag_{switch.name.partition('/')[0].replace('-', '_')}"  # `from` alone is a keyword
