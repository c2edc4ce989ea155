"""Numbers as people write them. The whole column decides which mark is the decimal one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from steadyrate.intake.currencies import Marks, currencies_of
from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.fields import LOSS_FIELDS, field_of
from steadyrate.intake.labels import UNKNOWN, trim
from steadyrate.intake.table import Column, evaluate
from steadyrate.schemas.files import DecimalMark

# Not NFKC, which would read 10² as 102.
_PLAIN_CHARACTERS = dict(
    zip(
        "０１２３４５６７８９．，＋－（）＄￥￡−–’′\xa0\u2009\u202f",
        "0123456789.,+-()$¥£--''   ",
        strict=True,
    )
)
_DIGITS = r"[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?(?:[eE][+-]?[0-9]+)?"
_CURRENCY = re.compile(r"[^-+()# ]+")
# The Accounting format shows zero as a dash beside the currency.
_ACCOUNTING_ZERO = r"^([^-+()0-9., ]+) *-$|^- *([^-+()0-9., ]+) *$"
_SIGNS = {"#": 1.0, "+#": 1.0, "-#": -1.0, "#-": -1.0, "(#)": -1.0}
# Where these signs lead, a comma is never the decimal mark.
_POINT_CURRENCIES = r"^[-+( ]*(?:US)?[$£¥]"
_MAX_SURROUNDINGS = 1_000
_SAMPLE = 1_000


def _grammar(decimal: str, thousands: str) -> str:
    wholes = [f"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+" for mark in (thousands, " ", "'")]
    lakhs = f"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    grouped = f"(?:{'|'.join([*wholes, lakhs])})(?:[{decimal}][0-9]*)?"
    ungrouped = f"(?:[0-9]+(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    return f"^[+-]?(?:{grouped}|{ungrouped})$"


_GRAMMARS: dict[DecimalMark, str] = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_THOUSANDS: dict[DecimalMark, str] = {".": "[, ']", ",": "[. ']"}


@dataclass(frozen=True)
class Numerals:
    """A column of numbers without their signs and currencies, its decimal mark still open."""

    column: Column
    digits: pl.Series
    filled: pl.Series
    plain: pl.Series | None = None
    """The values, if every cell is written as a program would write it."""
    signs: pl.Series | float = 1.0
    marks: Marks | None = None

    @classmethod
    def of(cls, column: Column) -> "Numerals":
        plain = evaluate(column.text, pl.first().cast(pl.Float64, strict=False))
        if plain.null_count() == column.text.null_count():
            return cls(column, column.text, plain.is_not_null(), plain)

        text = evaluate(
            trim(column.text),
            pl.first()
            .str.replace_many(_PLAIN_CHARACTERS)
            .str.replace(r"(\p{L})\.", "${1} ")  # Fr.500 is not half a franc
            .str.replace(_ACCOUNTING_ZERO, "${1}0${2}")
            .str.replace(r"([0-9][.,])--?", "${1}00"),  # and 500,- is not negative
        )
        # "($1,200)" is the digits "1,200" in the surroundings "($#)", of which a column has few.
        digits = evaluate(text, pl.first().str.extract(_DIGITS, 0))
        around = evaluate(text, pl.first().str.replace(_DIGITS, "#"))
        kinds = around.drop_nulls().unique(maintain_order=True).head(_MAX_SURROUNDINGS)
        meanings = pl.DataFrame(
            [(kind, *_interpret(kind)) for kind in kinds],
            schema={"around": pl.String, "sign": pl.Float64, "currency": pl.String},
            orient="row",
        )
        meant = around.to_frame("around").join(meanings, "around", "left", maintain_order="left")
        marks = Marks(column.header, meant["currency"])
        return cls(column, digits, text.is_not_null(), None, meant["sign"], marks)

    def values(self, decimal: DecimalMark) -> pl.Series:
        """Read the column with this decimal mark; null where a cell is not a number that way."""
        if decimal == "." and self.plain is not None:
            return self.plain
        cell = pl.first()
        bare = cell.str.replace_all(_THOUSANDS[decimal], "").str.replace(",", ".", literal=True)
        number = pl.when(cell.str.contains(_GRAMMARS[decimal])).then(bare)
        values = evaluate(self.digits, number.cast(pl.Float64, strict=False)) * self.signs
        if decimal == "." or self.column.typed is None:
            return values
        return self.values(".").zip_with(self.column.typed, values)

    def evidence(self, given: DecimalMark | None) -> tuple[DecimalMark | None, pl.Series | None]:
        """Give the mark that most cells call for or, if none does, the cells that depend on it."""
        if given or (self.column.typed is not None and self.column.typed.all()):
            return given, None
        # A plain column cannot call for the comma, so its first cells usually settle the matter.
        if self.plain is not None and self._votes(_SAMPLE)["point"].any():
            return ".", None
        if self.plain is not None and not self.digits.str.contains(".", literal=True).any():
            return None, None
        votes = self._votes(len(self.digits))
        points, commas = votes["point"].sum(), votes["comma"].sum()
        if points or commas:
            return "." if points >= commas else ",", None
        return None, votes["either"] if votes["either"].any() else None

    def readings(self, given: DecimalMark | None) -> list[pl.Series]:
        """Read the column with each decimal mark that its cells leave possible."""
        mark, doubtful = self.evidence(given)
        return [self.values(mark or ".")] if doubtful is None else list(map(self.values, _GRAMMARS))

    def _votes(self, count: int) -> pl.DataFrame:
        cells = pl.DataFrame({"digits": self.digits, "text": self.column.text}).head(count)
        digits = pl.col("digits")
        votes = digits.str.contains("[.,]")
        if self.column.typed is not None:
            votes &= ~pl.lit(self.column.typed.head(count))
        point, comma = (votes & digits.str.contains(grammar) for grammar in _GRAMMARS.values())
        english = pl.col("text").str.contains(_POINT_CURRENCIES + "[^.]*$")
        return cells.select(
            point=point & (~comma | english), comma=comma & ~point, either=point & comma
        )


def _interpret(surroundings: str) -> tuple[float | None, str | None]:
    """Give the sign and currency of "-$#" and the like; no sign if it is not a number's."""
    marks = _CURRENCY.findall(surroundings)
    if len(marks) > 1 or not all(map(currencies_of, marks)):
        return None, None
    sign = _SIGNS.get(_CURRENCY.sub("", surroundings).replace(" ", ""))
    return sign, marks[0] if marks else None


def read_numbers(
    columns: Sequence[Column], decimal: DecimalMark | None, faults: Faults
) -> tuple[dict[str, pl.Series], DecimalMark | None, list[Marks]]:
    """Read columns of numbers; give their decimal mark and their currencies too.

    An empty cell is null, and one that is no number is NaN.
    A column that could be read either way follows the file's other columns, if those agree.
    """
    numerals = [Numerals.of(column) for column in columns]
    evidence = [each.evidence(decimal) for each in numerals]
    shown = [mark for mark, _ in evidence if mark]
    agreed = shown[0] if len(set(shown)) == 1 else None

    values = {}
    for each, (mark, doubtful) in zip(numerals, evidence, strict=True):
        if doubtful is not None and agreed is None:
            faults.add_cells(
                doubtful,
                each.column,
                "is ambiguous, as its separator may mark thousands or decimals; "
                "set decimal=. (as in 1,234.50) or decimal=, (as in 1.234,50)",
            )
        values[each.column.field] = _read(each, mark or agreed or ".", faults)
    return values, next(iter(shown), None), [each.marks for each in numerals if each.marks]


def _read(numerals: Numerals, decimal: DecimalMark, faults: Faults) -> pl.Series:
    values, column = numerals.values(decimal), numerals.column
    unread = numerals.filled & ~values.is_finite().fill_null(False)
    if not unread.any():
        return values
    otherwise = numerals.values("," if decimal == "." else ".").is_finite()

    def explain(index: int) -> str:
        if otherwise[index]:
            return (
                f"{quoted(column.text[index])} does not fit decimal={decimal} by which this "
                "column is read; write all its numbers one way, or set decimal"
            )
        cell = column.text[index]
        complaint = f"{quoted(cell)} is not a finite number"
        if cell.strip() in ("-", "–", "—"):
            complaint = f"{quoted(cell)} may mean zero or missing; write 0 if it is zero"
        elif cell.strip().endswith("%"):
            complaint = f"{quoted(cell)} is a percentage; write the figure itself"
        if field_of(column.field) in LOSS_FIELDS and re.match(UNKNOWN, cell.strip()):
            complaint += ", or set missing=skip or missing=zero"
        return complaint

    faults.add(unread, column.header, explain)
    return values.set(unread, float("nan"))
