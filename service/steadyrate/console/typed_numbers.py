"""Numbers as people type them into forms. A refusal's text follows the name of its field."""

import re
from decimal import Decimal

from steadyrate.schemas.option_fields import NUMBER_PATTERN

_WHOLE = re.compile(r"[+-]?[0-9]{1,15}")


def read_share(text: str) -> float:
    """A bare 0.5 is 50% to some and 0.5% to others, so only 0 may go without the sign."""
    digits = text.removesuffix("%").strip()
    if read_number(digits) and digits == text:
        raise ValueError(
            f"needs its % sign, such as 5% or 0.5%: {text} alone can be read two ways."
        )
    return float(Decimal(digits) / 100)


def read_number(text: str) -> float:
    if not re.fullmatch(NUMBER_PATTERN, text):
        raise ValueError("must be a number such as 1250.5, with a point and no separators.")
    return float(text)


def read_whole(text: str) -> int:
    if not _WHOLE.fullmatch(text):
        raise ValueError("must be a whole number.")
    return int(text)
