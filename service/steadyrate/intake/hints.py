"""What the words of a header suggest, where it is none of the usual names."""

import re

from steadyrate.intake.currencies import currencies_of
from steadyrate.intake.headers import MAX_HEADER_LENGTH

_WORD = re.compile(r"[^\W\d_]+")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_CURRENCY = (
    r"(?:currency|curr|cur|ccy|crncy|währung|waehrung|devise|moneda|moeda|valuta)"
    r"(?: ?(?:code|cd|iso|id|name|key|symbol))*$|^currency of "
)
_LOSS = re.compile(r"incurred|ultimate")
_MONEY = re.compile(r"totals?|amounts?|amt|costs?|paid|payments?|loss(?:es)?|settlement")
_QUALIFIER = re.compile(r"claims?|gross|net|grand|final|current|value|sum|ytd|itd|of|in")
_NO_MONEY = re.compile(r"date|dt|on|year|month|quarter|period|by|count|flag|type|code|ratio|band")
_SUGGESTIONS = {
    # "Claim Currency" or "Curr", but not "Currency Rate"
    "currency": rf"\b(?:{_CURRENCY})",
    # "CLM_NBR" or "File Ref", but not "Policy No"
    "claim_id": r"^(?:(?:\w+ )?(?:claim|clm|loss|file|case|occurrence|incident|schaden|sinistre) ?"
    r"(?:id|identifier|no|nr|nbr|num|number|nummer|ref|reference|key)|id|ref|reference|"
    r"claim|ucr|(?:\w+ )?(?:dossier|sinistre|siniestro))$",
    # unlike "Id", which may only number the rows
    "claim": r"^(?:claim|clm|file)",
    "valued_at": r"\b(?:e?valuation|eval|valued|val|as ?(?:at|of)|snapshot|dev(?:elopment)?)"
    r" ?(?:date|dt|year|month|lag|age|period)|^(?:as ?at|as ?of|lag|dev|development)$",
    "loss_date": r"^do[lai]$|^(?=.*\b(?:date|dt)\b)"
    r".*\b(?:loss|acc|accident|occ|occurrence|incident|event)\b",
    # one that may or may not be near the loss
    "date": r"^(?:(?:claim|report\w*|notifi\w+) )?(?:date|dt|datum|fecha)(?: of claim| reported)?$",
    "birth": r"birth|born|\bdob\b",
    # what a deductible is stated in
    "basis": r"^(?:ded\w*|excess) (?:type|basis|units?|kind|code|method)$",
    # beside "Make", "Year" is the year in which the thing was made
    "thing": r"^(?:(?:veh(?:icle)? )?(?:make|model|vin|manufacturer)|construction(?: type)?)$",
}


def _words(header: str) -> str:
    return " ".join(_WORD.findall(_CAMEL_CASE.sub(" ", header).casefold()))


def suggests(header: str, kind: str) -> bool:
    words = _words(header[:MAX_HEADER_LENGTH].replace("#", " no"))
    return re.search(_SUGGESTIONS[kind], words) is not None


def qualifiers(header: str) -> set[str]:
    """Give the words, such as "original", that pair an amount with its currency."""
    return {word[:4] for word in _words(header).split() if not re.match(_CURRENCY, word)} - {
        "in",
        "of",
    }


def could_be_the_amount(header: str) -> bool:
    """Such as "Incurred to date" or "Total", but not "Date Incurred" or "Total Insured Value"."""
    words = _words(header).replace("to date", "").split()
    if suggests(header, "currency") or any(map(_NO_MONEY.fullmatch, words)):
        return False
    rest = [word for word in words if not _MONEY.fullmatch(word)]
    only_money = all(_QUALIFIER.fullmatch(word) or currencies_of(word.upper()) for word in rest)
    return any(map(_LOSS.search, words)) or (only_money and len(rest) < len(words))
