"""Currency signs and codes, and the rule that a batch is in one currency."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import polars as pl

from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.labels import trim
from steadyrate.intake.table import Column

# Signs that several currencies share, and the commonest that one has to itself.
_SIGNS = {
    "$": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP UYU BRL DOP JMD TTD BBD BMD BSD BZD KYD XCD "
    "FJD NAD BND GYD SRD LRD CUP",
    "£": "GBP EGP GIP FKP SHP LBP",
    "¥": "JPY CNY",
    "kr": "SEK NOK DKK ISK",
    "Rs": "INR PKR LKR NPR MUR",
    "Fr": "CHF XOF XAF",
    "€": "EUR", "US$": "USD", "C$": "CAD NIO", "CA$": "CAD", "A$": "AUD", "AU$": "AUD",
    "NZ$": "NZD", "HK$": "HKD", "S$": "SGD", "R$": "BRL", "MX$": "MXN", "₹": "INR", "₩": "KRW",
    "₽": "RUB", "₺": "TRY", "₪": "ILS", "₴": "UAH", "₦": "NGN", "₱": "PHP", "฿": "THB",
    "₫": "VND", "zł": "PLN", "Kč": "CZK", "Ft": "HUF", "円": "JPY", "元": "CNY TWD",
}  # fmt: skip
_ADVICE = "convert it to one currency, or name the column of the right one with currency=NAME"


@cache
def _iso_codes() -> frozenset[str]:
    from babel.numbers import list_currencies  # slow to import, and a plain file never needs it

    return frozenset(list_currencies())


@cache
def _codes_by_name() -> dict[str, str]:
    from babel import Locale

    return {name.upper(): code for code, name in Locale("en").currencies.items()}


def currencies_of(mark: str) -> frozenset[str]:
    """Give the ISO codes that a sign or code may stand for; none if it is something else."""
    if codes := _SIGNS.get(mark.removesuffix(".")):
        return frozenset(codes.split())
    return _iso_codes() & {mark} if len(mark) == 3 else frozenset()


@dataclass(frozen=True)
class Marks:
    """The currency sign or code, if any, that a column gives each row."""

    header: str
    values: pl.Series


def marks_in_column(column: Column) -> Marks:
    """Read a column that names each row's currency."""
    text = trim(column.text)
    if _holds_amounts(column.header, text):
        text = text.clear(len(text))
    spellings = text.drop_nulls().unique(maintain_order=True).head(1_000)
    known = {
        spelling: mark
        for spelling in spellings
        for mark in (spelling, _codes_by_name().get(spelling.upper(), spelling.upper()))
        if currencies_of(mark)
    }
    # Any other name passes as it is: it matches no code, but must still agree with the rest.
    return Marks(column.header, text.replace(known) if known else text)


def _holds_amounts(header: str, text: pl.Series) -> bool:
    """Tell "Paid in Local Currency" from a column of ISO's numeric codes, such as 840."""
    cells = text.drop_nulls().head(1_000)
    has_digits = cells.str.contains("[0-9]").all()
    return has_digits and (len(header.split()) > 2 or not cells.str.contains("^[0-9]{1,3}$").all())


def settle_currency(found: Iterable[Marks], expected: str | None, faults: Faults) -> str | None:
    """Check that the marks and the portfolio can all mean one currency; give the first mark."""
    first = None
    possible = frozenset([expected]) if expected else None
    reference = f"the portfolio is in {expected}"
    for marks in found:
        for mark in marks.values.drop_nulls().unique(maintain_order=True).head(20):
            first = first or mark
            rows = marks.values == mark
            codes = currencies_of(mark) or frozenset([mark])
            if possible is None:
                reference = f"{faults.place(rows.arg_true()[0])} is in {quoted(mark)}"
            if narrowed := codes if possible is None else possible & codes:
                possible = narrowed
                continue
            detail = f"this is in {quoted(mark)}, but {reference}; {_ADVICE}"
            faults.add(rows, marks.header, detail)
    return first
