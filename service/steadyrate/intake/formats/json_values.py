"""Parsing JSON without losing what was typed, and the values that each field may take."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any

import polars as pl

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.intake.faults import printable, quoted, refusal
from steadyrate.intake.fields import FACTOR_PREFIX, RECORD_TYPES, RecordType
from steadyrate.intake.options import factor_name
from steadyrate.intake.table import IN_FACTORS, WITNESS
from steadyrate.schemas.files import FactorType

_SURROGATE = re.compile("[\ud800-\udfff]")

_Faults = Iterator[tuple[str | None, str]]
Number = bytes
"""A JSON number is kept as typed, so that as a label 1.10 stays 1.10. Bytes tell it from text."""


class _RepeatedKeys(dict[str, Any]):
    """An object that has a key twice. It is refused later, once its place is known."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.key = Counter(key for key, _ in pairs).most_common(1)[0][0]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    return members if len(members) == len(pairs) else _RepeatedKeys(pairs)


# NaN and Infinity, which are not JSON, are the only values that come out as floats.
_DECODER = json.JSONDecoder(parse_float=str.encode, parse_int=str.encode, object_pairs_hook=_object)

_EXPECTED: dict[Any, tuple[tuple[type, ...], str]] = {
    pl.String: ((str, Number), "text"),
    pl.Float64: ((Number,), "a finite number, without quotes"),
    pl.Int32: ((Number,), "a whole number, without quotes"),
    pl.Date: ((str,), 'a date such as "2024-01-31"'),
    pl.Boolean: ((bool,), "true or false"),
}
_LITERAL_TYPES = {
    records.kind: {field: _EXPECTED[dtype.base_type()] for field, dtype in records.schema.items()}
    | {"factors": ((dict, _RepeatedKeys), 'an object such as {"zone": "N", "age": 41}')}
    for records in RECORD_TYPES.values()
}


def parse(text: str, first_line: int = 1) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        detail = f"the JSON is broken or cut off at character {error.colno} ({error.msg})"
        raise refusal(Fault(detail, row=first_line + error.lineno - 1)) from error
    except RecursionError as error:
        raise InvalidInputError("The JSON is nested too deeply; send a list of objects.") from error


def object_faults(
    record: Any, literal: RecordType | None, factors: dict[str, FactorType]
) -> _Faults:
    """Give the key and detail of each fault in an object.

    `literal` sets its fields and their types. A factor's first value sets its type, in `factors`.
    """
    if not isinstance(record, dict):
        yield None, f"this must be an object, not {_describe(record)}"
    elif isinstance(record, _RepeatedKeys):
        yield record.key, "this key is given more than once"
    elif literal:
        expected = _LITERAL_TYPES[literal.kind]
        for key, value in record.items():
            if key not in expected:
                yield key, unknown_field(key, list(expected))
            elif value is not None and type(value) not in expected[key][0]:
                yield key, f"the {key} must be {expected[key][1]}, not {_describe(value)}"
            elif key == "factors" and value:
                yield from _factor_faults(value, factors)


def flatten(record: dict[str, Any]) -> dict[str, Any]:
    """Give each member of a record's `factors` a key of its own."""
    if not isinstance(factors := record.get("factors"), dict):
        return record
    others = {key: value for key, value in record.items() if key != "factors"}
    return others | {IN_FACTORS + factor_name(name): value for name, value in factors.items()}


def _factor_faults(factors: dict[str, Any], types: dict[str, FactorType]) -> _Faults:
    names = [factor_name(name) for name in factors]
    if isinstance(factors, _RepeatedKeys) or len(set(names)) < len(names):
        yield "factors", "a factor is given more than once"
    for name, value in zip(names, factors.values(), strict=True):
        kind: FactorType = "number" if isinstance(value, Number) else "category"
        if isinstance(value, str | Number) and types.setdefault(name, kind) != kind:
            detail = f"this factor is a {types[name]} in earlier rows, so it cannot be"
            yield IN_FACTORS + name, f"{detail} {_describe(value)}"
        elif not isinstance(value, str | Number | None):
            yield IN_FACTORS + name, f"a factor must be text or a number, not {_describe(value)}"


def unknown_field(key: str, fields: Sequence[str]) -> str:
    nearest = get_close_matches(key[:100].lower(), fields, n=1)
    hint = f"did you mean {quoted(nearest[0])}?" if nearest else f"expected {', '.join(fields)}"
    return f"unknown field {quoted(key)} ({hint})"


def value_fault(field: str, value: Any) -> str | None:
    """Say why a value cannot stand in a cell, if it cannot."""
    if isinstance(value, str):
        whole = value.isascii() or not _SURROGATE.search(value)
        return None if whole else f"{quoted(value)} holds half of a Unicode surrogate pair"
    if value is None or isinstance(value, Number) or field.startswith(WITNESS):
        return None
    if isinstance(value, bool) and field.startswith(("void", "where", FACTOR_PREFIX)):
        return None
    return f"the {field} cannot be {_describe(value)}"


def as_text(value: Any) -> str | None:
    if isinstance(value, Number):
        return value.decode()
    if isinstance(value, bool):
        return json.dumps(value)
    return value if isinstance(value, str) else None


def _describe(value: Any) -> str:
    if isinstance(value, str):
        return f"the text {quoted(value)}"
    if isinstance(value, Number):
        return f"the number {printable(value.decode())}"
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return json.dumps(value)
