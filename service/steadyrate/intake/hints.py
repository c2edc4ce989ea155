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
_CLAIM_ID = re.compile(
    r"(?:\w+ )?(?:claim|clm|loss|file|case|occurrence|incident|schaden|sinistre) ?"
    r"(?:id|identifier|no|nr|nbr|num|number|nummer|ref|reference|key)|id|ref|reference|"
    r"claim|ucr|(?:\w+ )?(?:dossier|sinistre|siniestro)"
)
_VALUATION = re.compile(
    r"\b(?:e?valuation|eval|valued|val|as ?(?:at|of)|snapshot|dev(?:elopment)?)"
    r" ?(?:date|dt|year|month|lag|age|period)|^(?:as ?at|as ?of|lag|dev|development)$"
)
_LOSS_DATE = re.compile(
    r"do[lai]|(?=.*\b(?:date|dt)\b).*\b(?:loss|acc|accident|occ|occurrence|incident|event)\b.*"
)
_OF_A_THING = re.compile(
    r"(?:veh(?:icle)? )?(?:make|model|vin|manufacturer)|construction(?: type)?"
)


def _words(header: str) -> str:
    return " ".join(_WORD.findall(_CAMEL_CASE.sub(" ", header).casefold()))


def names_a_currency(header: str) -> bool:
    """Such as "Claim Currency" or "Curr", but not "Currency Rate"."""
    text = _words(header)
    return any(_CURRENCY.match(text, word.start()) for word in _WORD.finditer(text))


def could_be_a_claim_id(header: str) -> bool:
    """Such as "CLM_NBR" or "File Ref", but not "Policy No"."""
    return _CLAIM_ID.fullmatch(_words(header.replace("#", " no"))) is not None


def names_a_claim(header: str) -> bool:
    """Unlike "Id", which may only number the rows."""
    return _words(header).startswith(("claim", "clm", "file"))


def could_be_a_valuation(header: str) -> bool:
    return _VALUATION.search(_words(header)) is not None


def could_be_a_loss_date(header: str) -> bool:
    return _LOSS_DATE.fullmatch(_words(header)) is not None


def describes_a_thing(header: str) -> bool:
    """Such as "Make", beside which "Year" is the year in which the thing was made."""
    return _OF_A_THING.fullmatch(_words(header)) is not None


def qualifiers(header: str) -> set[str]:
    """Give the words, such as "original", that pair an amount with its currency."""
    return {word[:4] for word in _words(header).split() if not _CURRENCY.match(word)} - {"in", "of"}


def could_be_the_amount(header: str) -> bool:
    """Such as "Incurred to date" or "Total", but not "Date Incurred" or "Total Insured Value"."""
    words = _words(header).replace("to date", "").split()
    if names_a_currency(header) or any(map(_NO_MONEY.fullmatch, words)):
        return False
    rest = [word for word in words if not _MONEY.fullmatch(word)]
    only_money = all(_QUALIFIER.fullmatch(word) or currencies_of(word.upper()) for word in rest)
    return any(map(_LOSS.search, words)) or (only_money and len(rest) < len(words))
