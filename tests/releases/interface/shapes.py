"""Compares two JSON Schemas by the values that they allow, whatever their parts are named."""

import math
from dataclasses import dataclass

PROSE = {"title", "description", "example", "examples", "deprecated", "discriminator"}
FLOORS = {"minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"}
CEILINGS = {"maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"}
STRUCTURE = {"type", "enum", "default", "items", "properties", "required", "additionalProperties"}


def bare(schema):
    """Without its prose, and with each reference cut to a name."""
    if isinstance(schema, list):
        return [bare(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    kept = {}
    for keyword, value in schema.items():
        if keyword == "properties":
            kept[keyword] = {name: bare(field) for name, field in value.items()}
        elif keyword == "$ref":
            kept[keyword] = value.rpartition("/")[2]
        elif keyword not in PROSE and value is not None:
            kept[keyword] = value if keyword == "default" else bare(value)
    return kept


def alternatives(schema, definitions):
    """Plain schemas whose union is `schema`. Each member of an enum is one of its own."""
    schema = {} if schema is True else dict(schema)
    if "$ref" in schema:
        parts = [definitions[schema.pop("$ref")]]
    elif "anyOf" in schema or "oneOf" in schema:
        parts = schema.pop("anyOf", None) or schema.pop("oneOf")
    elif "enum" in schema:
        parts = [{"const": member} for member in schema.pop("enum")]
    else:
        return [schema]
    return [plain | schema for part in parts for plain in alternatives(part, definitions)]


@dataclass(frozen=True)
class Shapes:
    """What callers send may only widen, and what they are sent may only narrow."""

    released: dict
    today: dict
    """Each holds the definitions that its side's references name."""
    sent_by_caller: bool

    def breaks(self, was, now, place):
        default = was.get("default") if isinstance(was, dict) and self.sent_by_caller else None
        if default is not None and now.get("default") != default:
            yield f"{place}: the default was {default!r}, and is {now.get('default')!r}"
        before, after = alternatives(was, self.released), alternatives(now, self.today)
        if self.sent_by_caller:
            for old in before:
                pairs = [(old, new) for new in after if _within(old, new)]
                yield from self._closest(pairs, place, f"no longer takes {_spelt(old)}")
        elif {} not in before:
            for new in after:
                pairs = [(old, new) for old in before if _within(new, old)]
                yield from self._closest(pairs, place, f"may now be {_spelt(new)}")
            for old in before:
                if "const" in old and not any(_within(old, new) for new in after):
                    yield f"{place}: is never {_spelt(old)} now"

    def _closest(self, pairs, place, otherwise):
        """One matching alternative is enough."""
        faults = (list(self._inside(old, new, place)) for old, new in pairs)
        return min(faults, key=len, default=[f"{place}: {otherwise}"])

    def _inside(self, old, new, place):
        fields = new.get("properties", {})
        for name, field in old.get("properties", {}).items():
            if name in fields:
                yield from self.breaks(field, fields[name], f"{place} {name}")
            else:
                yield f"{place} {name}: is gone"
        required, requires = set(old.get("required", [])), set(new.get("required", []))
        if self.sent_by_caller:
            yield from (f"{place} {name}: is now required" for name in sorted(requires - required))
        else:
            optional = (required - requires) & set(fields)
            yield from (f"{place} {name}: may now be left out" for name in sorted(optional))
        for keyword in ("items", "additionalProperties"):
            was, now = old.get(keyword, {}), new.get(keyword, {})
            if was is not False and now is not False and (was or now):
                yield from self.breaks(was, {} if now is True else now, f"{place} *")
            elif was and now is False and self.sent_by_caller:
                yield f"{place}: no longer takes keys of the caller's choice"


def _within(narrow, wide):
    """Whether `wide` allows what `narrow` does, leaving their fields and items aside."""
    kind = narrow.get("type")
    if wide.get("type", kind) not in {kind, "number" if kind == "integer" else kind}:
        return False
    return all(_meets(narrow, keyword, wide[keyword]) for keyword in wide.keys() - STRUCTURE)


def _meets(narrow, keyword, limit):
    if keyword in FLOORS:
        return narrow.get(keyword, -math.inf) >= limit
    if keyword in CEILINGS:
        return narrow.get(keyword, math.inf) <= limit
    return narrow.get(keyword) == limit


def _spelt(plain):
    if "const" in plain:
        return repr(plain["const"])
    limits = [f"{keyword} {plain[keyword]}" for keyword in sorted(plain.keys() - STRUCTURE)]
    return ", ".join([plain.get("type", "anything"), *limits])
