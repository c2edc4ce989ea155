"""Finding the header row, and the column that holds each field."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake.currencies import currencies_of
from steadyrate.intake.faults import listed, quoted
from steadyrate.intake.fields import (
    CURRENCY,
    EXPERIENCE_FIELDS,
    FACTOR_DTYPES,
    FACTOR_PREFIX,
    FIELDS,
    MONEY_FIELDS,
    NEEDED_FOR_ROWS,
    SYNONYMS,
    RecordType,
    field_of,
)
from steadyrate.intake.headers import could_be_the_amount, names_a_currency
from steadyrate.intake.options import check_factor_names, named_columns, named_factors
from steadyrate.intake.table import IN_FACTORS, Table
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FactorType, FileOptions

HEADER_SEARCH_ROWS = 100

_MAX_HEADER_LENGTH = 300
_LAST_WORD = re.compile(r"(.+?)(?:[ _]in)?[ _(\[]+([^ _()\[\]]+)[)\]]?")


def _key(header: str) -> str:
    """Reduce a header to what is the same in any letter case or spacing."""
    folded = unicodedata.normalize("NFKC", header[:_MAX_HEADER_LENGTH]).casefold()
    return "".join(char for char in folded if char.isalnum() or char in "#%")


_OWN_NAMES = {_key(field): field for field in (*FIELDS, CURRENCY) if field not in EXPERIENCE_FIELDS}
_USUAL_NAMES = _OWN_NAMES | {
    _key(name): field for field, names in SYNONYMS.items() for name in names.split(",")
}


def split_currency(header: str) -> tuple[str, str | None]:
    """Take "Amount (EUR)" or "amount_eur" apart."""
    if match := _LAST_WORD.fullmatch(header[:_MAX_HEADER_LENGTH].strip()):
        name, word = match.groups()
        # In lower case, the codes of the lek and the pa'anga are English words.
        for mark in (word,) if word.lower() in ("all", "top") else (word, word.upper()):
            if currencies_of(mark):
                return name, mark
    return header, None


def _usual_field(header: str) -> str | None:
    if field := _USUAL_NAMES.get(_key(header)):
        return field
    name, currency = split_currency(header)
    field = _USUAL_NAMES.get(_key(name)) if currency else None
    return field if field in MONEY_FIELDS else None


def header_rank(cells: Sequence[str], options: FileOptions) -> tuple[bool, int, int]:
    """Rank a row as a header: by holding a group and a measure, by its fields, by its width."""
    named = {_key(name): field for field, name in named_columns(options).items() if name}
    filled = [cell for cell in cells if cell.strip()]
    fields = {named.get(_key(cell)) or _usual_field(cell) for cell in filled} - {None}
    has_group = "group" in fields or options.group == [""]
    if has_group and fields & {"amount", "exposure", "losses", "expected"}:
        return True, 0, 0
    # One known word is weak evidence: "Year: 2024" above the table has one too.
    return False, len(fields) if len(fields) > 1 else 0, len(filled)


def find_header(rows: Sequence[Sequence[str]], options: FileOptions) -> int:
    """Give the index of the first row that ranks best."""
    best, best_rank = 0, (False, 0, 0)
    for index, row in enumerate(rows):
        if (rank := header_rank(row, options)) > best_rank:
            best, best_rank = index, rank
        if best_rank[0]:
            break
    return best


@dataclass(frozen=True)
class Choice:
    """Which column holds which field."""

    positions: dict[str, int]
    types: dict[str, pl.DataType]
    """The type of each column that is kept, by its key in `positions`."""
    factors: dict[str, FactorType]
    tentative: set[str]
    """The fields that were found under a loose name, which their cells may yet belie."""
    warnings: list[Notice]


def choose_columns(table: Table, records: RecordType, options: FileOptions) -> Choice:
    """Match fields to columns: by option, else by the field's own name, else by a usual one."""
    headers, named = table.headers, named_columns(options)
    if table.literal:
        named = {field: field for field in records.schema if field in headers} | named
        named.setdefault("period", "")
    elif not options.rows:
        named.setdefault("valued_at", "")
    positions = {
        key: _find_named(field_of(key), name, headers) for key, name in named.items() if name
    }
    _refuse_shared(positions, headers)
    factors = {**table.factors, **named_factors(options)}
    check_factor_names(list(factors))
    factors_at = {name: _find_factor(name, kind, headers) for name, kind in factors.items()}
    usual = {at: _usual_field(name) for at, name in enumerate(headers)}
    free = {at: field for at, field in usual.items() if at not in positions.values()}
    unknown = {at: headers[at][:_MAX_HEADER_LENGTH] for at, field in free.items() if not field}

    warnings = []
    for field in (*records.schema, CURRENCY):
        candidates = [at for at, found in free.items() if found == field and field not in named]
        best = [at for at in candidates if _key(headers[at]) in _OWN_NAMES]
        if not best:
            candidates = best = candidates + _likely(field, bool(candidates), unknown)
        if len(best) > 1 and field != CURRENCY:
            raise InvalidInputError(
                f"More than one column could be the {field}: {listed(headers[at] for at in best)}. "
                f"Choose one with {field}=NAME."
            )
        if best:
            positions[field] = best[0]
        taken = (*best[:1], *factors_at.values())
        if rivals := listed(headers[at] for at in candidates if at not in taken):
            message = f"The {field} was read from {quoted(headers[best[0]])}, not from {rivals}."
            warnings.append(Notice(code="column_passed_over", message=message))

    lacking = [field for field in records.schema if field not in positions]
    _refuse_missing(lacking, named, headers, records, options)
    absent = [field for field in lacking if field not in (*named, *EXPERIENCE_FIELDS)]
    types = {key: records.schema[field_of(key)] for key in positions if key != CURRENCY}
    types |= {FACTOR_PREFIX + name: FACTOR_DTYPES[kind] for name, kind in factors.items()}
    positions |= {FACTOR_PREFIX + name: at for name, at in factors_at.items()}
    unused = [name for at, name in enumerate(headers) if at not in positions.values()]
    tentative = {
        field
        for field, at in positions.items()
        if field in records.schema and field not in named and _key(headers[at]) not in _OWN_NAMES
    }
    return Choice(positions, types, factors, tentative, warnings + _near_misses(absent, unused))


def _likely(field: str, found: bool, headers: dict[int, str]) -> list[int]:
    """Give the columns whose words suggest a field: enough to check or ask, never to price by."""
    if field == CURRENCY:  # the longer header is the likelier to be "Paid in Local Currency"
        found_at = [at for at, header in headers.items() if names_a_currency(header)]
        return sorted(found_at, key=lambda at: len(headers[at]))
    if field == "amount" and found:
        return [at for at, header in headers.items() if could_be_the_amount(header)]
    return []


def _find_named(field: str, name: str, headers: Sequence[str]) -> int:
    exact = [at for at, header in enumerate(headers) if header.strip() == name.strip()]
    found = exact or [at for at, header in enumerate(headers) if _key(header) == _key(name) != ""]
    if len(found) == 1:
        return found[0]
    problem = "more than one column; rename one" if found else "no column"
    raise InvalidInputError(
        f"{field}={quoted(name)} names {problem}. The columns are {listed(headers)}."
    )


def _find_factor(name: str, kind: FactorType, headers: Sequence[str]) -> int:
    if IN_FACTORS + name in headers:
        return headers.index(IN_FACTORS + name)
    return _find_named("factor" if kind == "category" else "numeric_factor", name, headers)


def _refuse_shared(positions: dict[str, int], headers: Sequence[str]) -> None:
    fields_by_position: dict[int, str] = {}
    for field, at in positions.items():
        other = fields_by_position.setdefault(at, field)
        if other != field and (other, field) != ("exposure", "expected"):  # a premium may be both
            raise InvalidInputError(
                f"{field_of(other)} and {field_of(field)} both name {quoted(headers[at])}."
            )


def _refuse_missing(
    lacking: list[str],
    named: dict[str, str],
    headers: Sequence[str],
    records: RecordType,
    options: FileOptions,
) -> None:
    waived = [field for field in records.has_default if field in named]
    missing = [field for field in records.required if field in lacking and field not in waived]
    if records.kind == "claims" and len(missing) > 1 and not {"claim_id", "void"} & {*lacking}:
        return  # a file of voids needs only ids
    if missing:
        optional = " or ".join(f"{field}=" for field in missing if field in records.has_default)
        raise InvalidInputError(
            f"Found no column for the {' or the '.join(missing)} among {listed(headers)}. "
            f"Set {' and '.join(f'{field}=NAME' for field in missing)}, "
            + (f"or an empty {optional} if there is no such column, " if optional else "")
            + "or add a header row if the file has none."
        )
    if missing := [field for field in NEEDED_FOR_ROWS[options.rows] if field in lacking]:
        raise InvalidInputError(
            f"rows={options.rows} needs a {missing[0]} in every row, and none of "
            f"{listed(headers)} was taken for it. Add one, or set {missing[0]}=NAME."
        )


def _near_misses(absent: list[str], unused: list[str]) -> list[Notice]:
    """Warn of a column that was ignored though it looks like a field that the file lacks."""
    headers = {_key(header): header for header in unused}
    if "period" in absent and (date := headers.get("claimdate") or headers.get("date")):
        headers["lossdate"] = date  # too vague to take, but the only source of a period
    return [
        Notice(
            code="column_ignored",
            message=f"The column {quoted(headers[key])} was not read. "
            f"If it holds the {field}, name it with {field}=NAME.",
        )
        for field in absent
        for key in get_close_matches(_key(field), headers, n=1, cutoff=0.82)
    ]
