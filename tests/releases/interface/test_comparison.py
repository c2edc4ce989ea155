"""Small real programs, before and after a change: a break is named, and an addition passes."""

import json
from dataclasses import make_dataclass
from typing import Annotated, Literal

import pytest
import typer
from fastapi import FastAPI
from pydantic import Field, PositiveInt, create_model
from pydantic_settings import BaseSettings

from tests.releases.interface import description, names
from tests.releases.interface.comparison import breaks

NOTHING = {section: {} for section in ("python", "commands", "settings", "routes", "models")}
AB, ABC = Literal["a", "b"], Literal["a", "b", "c"]


def check(before, after, fault):
    found = breaks(json.loads(description.as_text(NOTHING | before)), NOTHING | after)
    assert any(fault in line for line in found) if fault else found == [], found


def python(value):
    return {"python": {"name": names.describe_object(value)}}


def record(*fields, **namespace):
    return make_dataclass("Record", fields, namespace=namespace)


@pytest.mark.parametrize(
    ("before", "after", "fault"),
    [
        (lambda a, *, b=1: 0, lambda a=0, b=1, c=2, **more: 0, None),
        (lambda *, a=1, b=2: 0, lambda *, c=3, b=2, a=1: 0, None),
        (lambda a, b=1: 0, lambda a: 0, "parameter b is gone"),
        (lambda a, b: 0, lambda b, a: 0, "no longer begin a, b"),
        (lambda a, b=1: 0, lambda a, *, b=1: 0, "no longer begin a, b"),
        (lambda a: 0, lambda a, /: 0, "parameter a is gone"),
        (lambda a=1: 0, lambda a=2: 0, "default of a was 1, and is 2"),
        (lambda a=None: 0, lambda a: 0, "default of a was None, and is gone"),
        (lambda a: 0, lambda a, *, b: 0, "b is new and required"),
        (lambda **more: 0, lambda: 0, "** is gone"),
        (("a", "b"), ("a", "c", "b"), None),
        ({"a": 1, "b": 2}, {"a": 1}, "'b' is gone"),
        (record("a"), record("a", b=None), None),
        (record("a", "b"), record("a"), "'b' is gone"),
        (record("a"), record("a", "b"), "b is new and required"),
        (record(sum=lambda self: 0), record(), "sum: is gone"),
        (record(sum=lambda self, a: 0), record(sum=lambda self: 0), "sum: parameter a is gone"),
        (create_model("Run", id=str), create_model("Run"), "'id' is gone"),
    ],
)
def test_a_change_to_a_function_class_or_constant(before, after, fault):
    check(python(before), python(after), fault)


def test_a_model_that_cannot_be_imported_from_its_released_place_is_gone():
    moved = "steadyrate.schemas.elsewhere:Run"
    check({"python": {moved: {}}}, {"python": names.describe([moved])}, f"{moved}: is gone")


def test_a_method_must_return_the_model_that_it_did():
    before, after = (
        {"python": {"run": {"returns": [f"steadyrate.schemas.runs:{model}"]}}}
        for model in ("Run", "Publication")
    )
    check(before, after, "no longer returns steadyrate.schemas.runs:Run")


def flag(annotation, default=None, spelling="--flag", name="rate", **limits):
    def command(value=default): ...

    command.__annotations__ = {"value": Annotated[annotation, typer.Option(spelling, **limits)]}
    if default is ...:
        command.__defaults__ = None
    app = typer.Typer(add_completion=False, callback=lambda: None)
    app.command(name)(command)
    return {"commands": description.describe_commands(app)}


def setting(annotation, default, name="limit"):
    model = create_model("Settings", __base__=BaseSettings, **{name: (annotation, default)})
    return {"settings": description.describe_settings(model)}


@pytest.mark.parametrize(
    ("before", "after", "fault"),
    [
        (flag(AB), flag(ABC), None),
        (flag(int), flag(float), None),
        (flag(str), flag(list[str]), None),
        (flag(str), flag(str, name="price"), "steadyrate rate: is gone"),
        (flag(str), flag(str, spelling="--other"), "--flag: is gone"),
        (flag(ABC), flag(AB), "no longer takes 'c'"),
        (flag(float), flag(int), "no longer takes number"),
        (flag(bool, False), flag(str), "no longer takes boolean"),
        (flag(int, min=0), flag(int, min=1), "no longer takes integer, minimum 0"),
        (flag(int, 5), flag(int, 6), "default was 5, and is 6"),
        (flag(str), flag(str, ...), "is now required"),
        (flag(list[str]), flag(str), "can no longer be repeated"),
        (setting(PositiveInt, 1), setting(int, 1), None),
        (setting(int, 1), setting(PositiveInt, 1), "no longer takes integer"),
        (setting(int, 1), setting(int, 2), "default was 1"),
        (setting(int, 1), setting(int, 1, name="most"), "LIMIT: is gone"),
    ],
)
def test_a_change_to_a_flag_or_setting(before, after, fault):
    check(before, after, fault)


def api(takes=None, gives=None, query=int, path="/runs", operation_id="run", model="Part"):
    """Its fields lie deep in the body and the answer, behind a union, a list and a reference."""

    def nested(name, fields):
        return create_model(f"{name}s", parts=list[create_model(name, **(fields or {}))] | None)

    def route(body, limit=1): ...

    route.__annotations__ = {
        "body": nested(f"New{model}", takes),
        "limit": query,
        "return": nested(model, gives),
    }
    app = FastAPI()
    app.post(path, operation_id=operation_id)(route)
    return description.describe_api(app.openapi())


@pytest.mark.parametrize(
    ("before", "after", "fault"),
    [
        ({}, {"model": "Renamed"}, None),
        ({}, {"path": "/jobs"}, "POST /runs: is gone"),
        ({}, {"operation_id": "other"}, "operation id was run"),
        ({"query": float}, {}, "query limit: no longer takes number"),
        ({"takes": {"a": AB}}, {"takes": {"a": ABC | None, "b": (int, 0)}}, None),
        ({"takes": {"a": bool}}, {"takes": {"a": (bool | list[str], False)}}, None),
        ({"takes": {"a": int}}, {"model": "Renamed"}, "parts * a: is gone"),
        ({}, {"takes": {"a": int}}, "a: is now required"),
        ({"takes": {"a": ABC | float}}, {"takes": {"a": AB | float}}, "no longer takes 'c'"),
        ({"takes": {"a": int | None}}, {"takes": {"a": int}}, "no longer takes null"),
        ({"takes": {"a": str}}, {"takes": {"a": AB}}, "no longer takes string"),
        ({"takes": {"a": str}}, {"takes": {"a": (str, Field(max_length=9))}}, "takes string"),
        ({"takes": {"a": dict[str, float]}}, {"takes": {"a": dict[str, int]}}, "takes number"),
        ({"takes": {"a": (int, 1)}}, {"takes": {"a": (int, 2)}}, "default was 1"),
        ({"gives": {"a": float | None}}, {"gives": {"a": int, "b": str}}, None),
        ({"gives": {"a": int}}, {}, "200 application/json parts * a: is gone"),
        ({"gives": {"a": float}}, {"gives": {"a": float | None}}, "a: may now be null"),
        ({"gives": {"a": int}}, {"gives": {"a": float}}, "may now be number"),
        ({"gives": {"a": int}}, {"gives": {"a": (int, 0)}}, "may now be left out"),
        ({"gives": {"a": ABC}}, {"gives": {"a": AB}}, "is never 'c' now"),
        # The released client refuses a whole answer for a member that it does not know.
        ({"gives": {"a": AB}}, {"gives": {"a": ABC}}, "may now be 'c'"),
    ],
)
def test_a_change_to_a_route_or_field(before, after, fault):
    check(api(**before), api(**after), fault)
