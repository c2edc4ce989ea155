"""Finding the column that holds each field."""

from collections.abc import Sequence
from difflib import get_close_matches

from steadyrate.errors import ColumnsWantedError, InvalidInputError
from steadyrate.intake import hints
from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import listed, quoted
from steadyrate.intake.fields import (
    CURRENCY,
    EXPERIENCE_FIELDS,
    FACTOR_DTYPES,
    FACTOR_PREFIX,
    NEEDED_FOR_ROWS,
    field_of,
)
from steadyrate.intake.headers import MAX_HEADER_LENGTH, OWN_NAMES, name_key, usual_field
from steadyrate.intake.options import check_factor_names, conditions, named_columns, named_factors
from steadyrate.intake.table import IN_FACTORS, WITNESS
from steadyrate.schemas.files import FactorType, FileOptions

_MAX_WITNESSES = 3


def choose_columns(draft: Draft) -> None:
    """Match fields to columns: by option, else by the field's own name, else by a usual one."""
    table, records, options = draft.table, draft.records, draft.options
    headers, named = table.headers, named_columns(options)
    if table.literal:
        named = {field: field for field in records.schema if field in headers} | named
        named.setdefault("period", "")
    elif not options.rows:
        named.setdefault("valued_at", "")
    positions = {key: _find(field_of(key), name, headers) for key, name in named.items() if name}
    _refuse_shared(positions, headers)
    factors = {**table.factors, **named_factors(options)}
    check_factor_names(list(factors))
    others = {FACTOR_PREFIX + name: _find_factor(name, factors[name], headers) for name in factors}
    others |= {
        key: _find("where", each.column, headers) for key, each in conditions(options).items()
    }

    for field in [field for field in (*records.schema, CURRENCY) if field not in named]:
        if found := _candidates(field, headers, positions, options):
            positions[field] = found[0]
            if rivals := listed(headers[at] for at in found[1:] if at not in others.values()):
                message = (
                    f"The {field} was read from {quoted(headers[found[0]])}, not from {rivals}."
                )
                draft.warn("column_passed_over", message)
    lacking = [field for field in records.schema if field not in positions]
    _refuse_missing(draft, lacking, named)

    types = {key: records.schema[field_of(key)] for key in positions if key != CURRENCY}
    types |= {FACTOR_PREFIX + name: FACTOR_DTYPES[kind] for name, kind in factors.items()}
    positions |= others
    if not positions:
        raise InvalidInputError("The options leave no column to read.")
    unused = {at: name for at, name in enumerate(headers) if at not in positions.values()}
    absent = [field for field in lacking if field not in (*named, *EXPERIENCE_FIELDS)]
    _point_out_near_misses(draft, absent, list(unused.values()))
    draft.positions, draft.types = positions | _witnesses(draft, unused, positions), types
    draft.found["factors"] = factors


def _candidates(
    field: str, headers: Sequence[str], taken: dict[str, int], options: FileOptions
) -> list[int]:
    """Give the columns that could hold a field, the best first; refuse if none is the best."""
    free = {
        at: name[:MAX_HEADER_LENGTH] for at, name in enumerate(headers) if at not in taken.values()
    }
    usual = [at for at, name in free.items() if usual_field(name) == field]
    own = [at for at in usual if name_key(free[at]) in OWN_NAMES]
    unknown = {at: name for at, name in free.items() if not usual_field(name)}
    if field == CURRENCY:
        # "Paid in Original Currency" goes with "Original Currency"; else the shorter is likelier.
        words = hints.qualifiers(headers[taken["amount"]]) if "amount" in taken else set()
        found = usual + [at for at in unknown if hints.suggests(free[at], CURRENCY)]
        ranks = {
            at: (not hints.qualifiers(free[at]) & words, at not in usual, len(free[at]))
            for at in found
        }
        return sorted(found, key=ranks.__getitem__)[:1]
    if field == "amount" and usual and not own:
        usual += [at for at in unknown if hints.could_be_the_amount(free[at])]
    elif field in NEEDED_FOR_ROWS[options.rows] and not usual:
        usual = [at for at in unknown if hints.suggests(free[at], field)]
    if len(best := own or usual) > 1:
        raise ColumnsWantedError(
            f"More than one column could be the {field}: {listed(headers[at] for at in best)}. "
            f"Choose one with {field}=NAME.",
            [field],
        )
    return best + [at for at in usual if at not in best]


def _witnesses(draft: Draft, unused: dict[int, str], read: dict[str, int]) -> dict[str, int]:
    """Give the unused columns whose words suggest a field: enough to ask by, never to price by."""
    options, of_claims = draft.options, draft.records.kind == "claims"
    may_repeat = of_claims and not options.rows and options.claim_id is None
    is_undated = of_claims and options.loss_date is None and "loss_date" not in read
    year_is_guessed = is_undated and options.period is None and "period" in read
    is_wanted = {
        CURRENCY: options.currency is None,
        "claim_id": may_repeat,
        "valued_at": may_repeat and options.valued_at is None,
        "loss_date": year_is_guessed,
        "date": year_is_guessed,
        "basis": "deductible" in read,
    }
    found: dict[str, int] = {}
    for kind in filter(is_wanted.get, is_wanted):
        alike = [at for at, name in unused.items() if hints.suggests(name, kind)]
        found |= {f"{WITNESS}{kind} {at}": at for at in alike[:_MAX_WITNESSES]}
    return found


def _find(field: str, name: str, headers: Sequence[str]) -> int:
    exact = [at for at, header in enumerate(headers) if header.strip() == name.strip()]
    found = exact or [
        at for at, header in enumerate(headers) if name_key(header) == name_key(name) != ""
    ]
    if len(found) == 1:
        return found[0]
    problem = "more than one column; rename one" if found else "no column"
    raise InvalidInputError(
        f"{field}={quoted(name)} names {problem}. The columns are {listed(headers)}."
    )


def _find_factor(name: str, kind: FactorType, headers: Sequence[str]) -> int:
    for header in (IN_FACTORS + name, FACTOR_PREFIX + name):
        if header in headers:
            return headers.index(header)
    return _find("factor" if kind == "category" else "numeric_factor", name, headers)


def _refuse_shared(positions: dict[str, int], headers: Sequence[str]) -> None:
    fields_by_position: dict[int, str] = {}
    for field, at in positions.items():
        other = fields_by_position.setdefault(at, field)
        if other != field and (other, field) != ("exposure", "expected"):  # a premium may be both
            raise InvalidInputError(
                f"{field_of(other)} and {field_of(field)} both name {quoted(headers[at])}."
            )


def _refuse_missing(draft: Draft, lacking: list[str], named: dict[str, str]) -> None:
    headers, records, options = draft.table.headers, draft.records, draft.options
    waived = [field for field in records.has_default if field in named]
    missing = [field for field in records.required if field in lacking and field not in waived]
    if records.kind == "claims" and len(missing) > 1 and not {"claim_id", "void"} & {*lacking}:
        return  # a file of voids needs only ids
    if missing:
        optional = " or ".join(f"{field}=" for field in missing if field in records.has_default)
        raise ColumnsWantedError(
            f"Found no column for the {' or the '.join(missing)} among {listed(headers)}. "
            f"Set {' and '.join(f'{field}=NAME' for field in missing)}, "
            + (f"or an empty {optional} if there is no such column, " if optional else "")
            + "or add a header row if the file has none.",
            missing,
        )
    if missing := [field for field in NEEDED_FOR_ROWS[options.rows] if field in lacking]:
        raise ColumnsWantedError(
            f"rows={options.rows} needs a {missing[0]} in every row, and none of "
            f"{listed(headers)} was taken for it. Add one, or set {missing[0]}=NAME.",
            missing[:1],
        )


def _point_out_near_misses(draft: Draft, absent: list[str], unused: list[str]) -> None:
    """Warn of a column that was ignored though it looks like a field that the file lacks."""
    headers = {name_key(header): header for header in unused}
    if factor := next(
        (each for each in unused if each.startswith((IN_FACTORS, FACTOR_PREFIX))), None
    ):
        headers["factor"], absent = factor, [*absent, "factor"]
    if "period" in absent and (date := headers.get("claimdate") or headers.get("date")):
        headers["lossdate"] = date  # too vague to take, but the only source of a period
    for field in absent:
        for key in get_close_matches(name_key(field), headers, n=1, cutoff=0.82):
            advice = f"If it holds the {field}, name it with {field}=NAME."
            draft.warn(
                "column_ignored", f"The column {quoted(headers[key])} was not read. {advice}"
            )
