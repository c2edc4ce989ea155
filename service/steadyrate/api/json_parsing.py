"""Strict JSON, parsed so that other threads run meanwhile."""

import json
from array import array
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from json.decoder import JSONArray  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from typing import Annotated, Any

from pydantic import FailFast, Field, TypeAdapter, ValidationError

from steadyrate.errors import InvalidInputError
from steadyrate.schemas.base import Number
from steadyrate_core.interruption import checkpoint

SMALL_BYTES = 2**16
"""Up to this, parsing takes less time than a change of thread."""

_HUGE_BYTES = 2**23
_NUMBERS = TypeAdapter[list[float]](Annotated[list[Number], Field(min_length=1), FailFast()])


def parse(content: bytes) -> Any:
    try:
        text = content.removeprefix(BOM_UTF8).decode()
        document = _decoder(len(content)).decode(text)
        if "\\" in text and ("\\ud" in text or "\\uD" in text):  # the first is far quicker
            # Fails on half a surrogate pair.
            json.dumps(document, ensure_ascii=False, default=len).encode()
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(f"The body is not valid JSON in UTF-8: {error}.") from None
    if not isinstance(document, dict):
        raise InvalidInputError("The body must be a JSON object.")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON parsers keep the last of two equal keys, which would drop claims unseen."""
    members = dict(pairs)
    if len(members) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InvalidInputError(f"The key {name!a} appears twice in one object. Give it once.")
    return members


def _decoder(size: int) -> json.JSONDecoder:
    """The C parser keeps every other thread waiting, except while it calls a function in Python."""
    if size > _HUGE_BYTES:
        return _PackingDecoder()
    if size > SMALL_BYTES:
        return json.JSONDecoder(
            object_pairs_hook=_without_repeats,
            parse_float=lambda text: float(text),
            parse_int=lambda text: int(text),
        )
    return json.JSONDecoder(object_pairs_hook=_without_repeats)


class _PackingDecoder(json.JSONDecoder):
    """As objects, millions of amounts would stop all threads when they are collected or freed."""

    def __init__(self) -> None:
        super().__init__(object_pairs_hook=_without_repeats)
        self.parse_array = _packed_if_numbers
        self.scan_once = py_make_scanner(self)


def _packed_if_numbers(place: tuple[str, int], scan: Callable[..., Any]) -> tuple[object, int]:
    text, start = place
    end, packed = text.find("]", start), array("d")
    with suppress(ValidationError):
        while start < end:
            checkpoint()
            comma = text.find(",", start + SMALL_BYTES, end)
            stop = end if comma < 0 else comma
            packed.fromlist(_NUMBERS.validate_json(f"[{text[start:stop]}]"))
            if stop == end:
                return packed, end + 1
            start = stop + 1
    return JSONArray(place, scan)  # type: ignore[no-any-return]
