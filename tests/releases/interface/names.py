"""What a Python program may import and call, keyed by `module:name`."""

import dataclasses
import inspect
from collections.abc import Mapping, Set
from contextlib import suppress
from pkgutil import resolve_name
from typing import get_args, get_type_hints

from pydantic import BaseModel

MODULES = ("steadyrate_core", "steadyrate.client", "steadyrate.cluster")
PROTOCOLS = ("__enter__", "__exit__", "__iter__", "__len__", "__getitem__")


def public():
    """The exports, and every model that can be reached from a client's answer or refusal."""
    names = [f"{m}:{name}" for m in MODULES for name in ("__all__", *resolve_name(m).__all__)]
    methods = inspect.getmembers(resolve_name("steadyrate.client:Client"), inspect.isfunction)
    models = {m for name, method in methods if name[0] != "_" for m in _returned(method)}
    unread = [*models, resolve_name("steadyrate.schemas.problems:Problem")]
    while unread:
        models.add(model := unread.pop())
        unread += {m for f in model.model_fields.values() for m in _models(f.annotation)} - models
    return names + sorted(map(_address, models))


def describe(names):
    """A name that cannot be imported is left out."""
    found = {}
    for name in names:
        with suppress(ImportError, AttributeError):
            found[name] = resolve_name(name)
    return {name: describe_object(value) for name, value in found.items()}


def describe_object(value):
    if inspect.isclass(value):
        return _class(value)
    if callable(value):
        returns = [_address(model) for model in _returned(value)]
        return {"parameters": _parameters(value)} | ({"returns": returns} if returns else {})
    return {
        "members": sorted(value) if isinstance(value, tuple | list | Set | Mapping) else [value]
    }


def _class(cls):
    if issubclass(cls, BaseModel):  # callers read these, and the client builds them
        attributes = [*cls.model_fields, *set(dir(cls)) - set(dir(BaseModel))]
        described = {}
    else:
        fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
        attributes = [*(field.name for field in fields), *set(dir(cls)) - set(dir(Exception))]
        parameters = _parameters(cls)
        has_private_constructor = any(name[0] == "_" for name in parameters)
        described = {} if has_private_constructor else {"parameters": parameters}
    if issubclass(cls, Exception):
        described["bases"] = [base.__name__ for base in cls.__mro__[1:-1]]
    attributes = sorted({name for name in attributes if name[0] != "_" or name in PROTOCOLS})
    methods = [name for name in attributes if inspect.isroutine(getattr(cls, name, None))]
    return described | {
        "attributes": attributes,
        "methods": {name: describe_object(getattr(cls, name)) for name in methods},
    }


def _parameters(function):
    """As Python spells them, without annotations: `["a", "b=1", "*", "c=None", "**"]`."""
    spelt = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_POSITIONAL:
            spelt += ["*args", "*"]
        elif parameter.kind is parameter.VAR_KEYWORD:
            spelt += ["**"]
        else:
            if parameter.kind is parameter.KEYWORD_ONLY and "*" not in spelt:
                spelt += ["*"]
            unnamed = "/" if parameter.kind is parameter.POSITIONAL_ONLY else ""
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            spelt += [f"{unnamed}{parameter.name}{default}"]
    return spelt


def _returned(function):
    with suppress(NameError):  # a name that is imported for type checkers alone
        return _models(get_type_hints(function).get("return"))
    return []


def _models(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models(argument)]


def _address(model):
    return f"{model.__module__}:{model.__name__}"


def breaks(released, today, place=""):
    for name, was in released.items():
        if name in today:
            yield from (f"{place}{name}: {fault}" for fault in _faults(was, today[name]))
            yield from breaks(was.get("methods", {}), today[name].get("methods", {}), f"{name}.")
        else:
            yield f"{place}{name}: is gone"


def _faults(was, now):
    for aspect in ("members", "attributes", "bases"):
        for member in was.get(aspect, []):
            if member not in now.get(aspect, []):
                yield f"{member!r} is gone from its {aspect}"
    for model in was.get("returns", []):
        if not any(_is_a(returned, model) for returned in now.get("returns", [])):
            yield f"no longer returns {model}"
    if "parameters" in was:
        yield from _call_faults(was["parameters"], now.get("parameters", []))


def _is_a(model, other):
    with suppress(ImportError, AttributeError):
        return issubclass(resolve_name(model), resolve_name(other))
    return False


def _call_faults(was, now):
    before, after = _defaults(was), _defaults(now)
    for name, default in before.items():
        if name not in after:
            yield f"parameter {name} is gone"
        elif default and after[name] != default:
            yield f"the default of {name} was {default}, and is {after[name] or 'gone'}"
    for name, default in after.items():
        if name not in before and not default and name[0] != "*":
            yield f"parameter {name} is new and required"
    order = _positional(was)
    if _positional(now)[: len(order)] != order:
        yield f"its positional parameters no longer begin {', '.join(order)}"


def _defaults(parameters):
    return dict(spelt.partition("=")[::2] for spelt in parameters if spelt != "*")


def _positional(parameters):
    end = parameters.index("*") if "*" in parameters else None
    return [name for name in _defaults(parameters[:end]) if name != "**"]
