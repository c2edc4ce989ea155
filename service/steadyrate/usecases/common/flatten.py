"""Nested documents as flat fields, to list or compare."""

from collections.abc import Mapping
from typing import Any


def flatten(document: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """{"cap": {"quantile": 0.9}} gives {"cap.quantile": 0.9}."""
    fields: dict[str, Any] = {}
    for name, value in document.items():
        if isinstance(value, Mapping | list):
            inner = dict(enumerate(value)) if isinstance(value, list) else value
            fields |= flatten(inner, f"{prefix}{name}.")
        else:
            fields[f"{prefix}{name}"] = value
    return fields


def paired(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[tuple[str, Any, Any]]:
    """Each field of either document, with both values; None where one lacks it."""
    left, right = flatten(before), flatten(after)
    return [(field, left.get(field), right.get(field)) for field in left | right]


def nested(fields: Mapping[str, object]) -> dict[str, Any]:
    """{"cap.quantile": 0.9} gives {"cap": {"quantile": 0.9}}."""
    document: dict[str, Any] = {}
    for name, value in fields.items():
        *parents, leaf = name.split(".")
        holder = document
        for parent in parents:
            holder = holder.setdefault(parent, {})
        holder[leaf] = value
    return document
