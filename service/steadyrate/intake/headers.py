"""What the words of a header suggest, where it is none of the usual names."""

import re

from steadyrate.intake.currencies import currencies_of

_WORD = re.compile(r"[^\W\d_]+")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_CURRENCY = re.compile(
    r"(?:currency|curr|cur|ccy|crncy|währung|waehrung|devise|moneda|moeda|valuta)"
    r"(?: ?(?:code|cd|iso|id|name|key|symbol))*$|^currency of "
)
_LOSS = re.compile(r"incurred|ultimate")
_MONEY = re.compile(r"totals?|amounts?|amt|costs?|paid|payments?|loss(?:es)?|settlement")
_QUALIFIER = re.compile(r"claims?|gross|net|grand|final|current|value|sum|ytd|itd|of|in")
_NO_MONEY = re.compile(r"date|dt|on|year|month|quarter|period|by|count|flag|type|code|ratio|band")


def _words(header: str) -> str:
    return " ".join(_WORD.findall(_CAMEL_CASE.sub(" ", header).casefold()))


def names_a_currency(header: str) -> bool:
    """Such as "Claim Currency" or "Curr", but not "Currency Rate"."""
    text = _words(header)
    return any(_CURRENCY.match(text, word.start()) for word in _WORD.finditer(text))


def could_be_the_amount(header: str) -> bool:
    """Such as "Incurred to date" or "Total", but not "Date Incurred" or "Total Insured Value"."""
    words = _words(header).replace("to date", "").split()
    if names_a_currency(header) or any(map(_NO_MONEY.fullmatch, words)):
        return False
    rest = [word for word in words if not _MONEY.fullmatch(word)]
    only_money = all(_QUALIFIER.fullmatch(word) or currencies_of(word.upper()) for word in rest)
    return any(map(_LOSS.search, words)) or (only_money and len(rest) < len(words))
