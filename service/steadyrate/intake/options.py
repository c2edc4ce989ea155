"""What the caller's options say of a file's columns."""

from dataclasses import dataclass

from steadyrate.errors import InvalidInputError
from steadyrate.intake.faults import quoted
from steadyrate.intake.fields import CURRENCY, FIELDS, MAX_FACTORS, RecordType, field_of
from steadyrate.intake.labels import normalize_label
from steadyrate.schemas.files import FactorType, FileOptions

_MAX_FACTOR_NAME = 100


@dataclass(frozen=True)
class Condition:
    """What a row's cell must be, or must not be, for the row to be kept."""

    text: str
    column: str
    equal: bool
    value: str


def named_columns(options: FileOptions) -> dict[str, str]:
    """Give, by key, the options that name a field's column or say with "" that there is none."""
    named: dict[str, str] = {}
    for field in FIELDS:
        given = getattr(options, field)
        names = [given] if isinstance(given, str) else given or []
        if len(names) > 1 and not all(names):
            raise InvalidInputError(f"The option {field} is given both empty and with a name.")
        named |= {f"{field}+{at}" if at else field: name for at, name in enumerate(names)}
    return named


def named_factors(options: FileOptions) -> dict[str, FactorType]:
    """Give each factor under the name by which its option calls it, whatever the file's case."""
    categories = [factor_name(name) for name in options.factor or [] if name]
    numbers = [factor_name(name) for name in options.numeric_factor or [] if name]
    if both := [name for name in categories if name in numbers]:
        raise InvalidInputError(
            f"factor and numeric_factor both name {quoted(both[0])}; a factor has one type."
        )
    factors: dict[str, FactorType] = dict.fromkeys(categories, "category")
    return factors | dict.fromkeys(numbers, "number")


def conditions(options: FileOptions) -> dict[str, Condition]:
    """Give each `where` under the key of its column."""
    found = {}
    for at, text in enumerate(filter(None, options.where or [])):
        column, sign, value = text.partition("=")
        if not (sign and column.removesuffix("!").strip()):
            raise InvalidInputError(
                f"where={quoted(text)} is no condition; write COLUMN=VALUE or COLUMN!=VALUE."
            )
        found[f"where+{at}"] = Condition(text, column.removesuffix("!"), column[-1] != "!", value)
    return found


def factor_name(text: str) -> str:
    return " ".join(normalize_label(text).split())


def check_factor_names(names: list[str]) -> None:
    if len(names) > MAX_FACTORS:
        raise InvalidInputError(f"There are {len(names):,} factors; the most is {MAX_FACTORS}.")
    for name in names:
        if name == "group":
            raise InvalidInputError(
                "A factor cannot be called 'group', which stands for a group's own experience. "
                "Give it another name."
            )
        if not (0 < len(name) <= _MAX_FACTOR_NAME and name.isprintable()):
            raise InvalidInputError(
                f"{quoted(name)} cannot name a factor; "
                f"use 1 to {_MAX_FACTOR_NAME} printable characters."
            )


def refuse_foreign_options(options: FileOptions, records: RecordType) -> None:
    foreign = [
        key for key in named_columns(options) if field_of(key) not in (*records.schema, CURRENCY)
    ]
    if options.date_order and "loss_date" not in records.schema:
        foreign.append("date_order")
    if options.rows and options.rows not in records.rows_may_be:
        foreign.append(f"rows={options.rows}")
    if foreign:
        raise InvalidInputError(f"The option {foreign[0]} does not apply to {records.kind}.")
