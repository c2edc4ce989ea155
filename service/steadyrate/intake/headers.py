"""The usual names of columns, and finding the row that holds them."""

import re
import unicodedata
from collections.abc import Sequence

from steadyrate.errors import InvalidInputError
from steadyrate.intake.currencies import currencies_of
from steadyrate.intake.fields import EXPERIENCE_FIELDS, FIELDS, MONEY_FIELDS, SYNONYMS
from steadyrate.intake.options import named_columns
from steadyrate.schemas.files import FileOptions

HEADER_SEARCH_ROWS = 100

MAX_HEADER_LENGTH = 300
_FIGURE = re.compile(r"[-+0-9., ]*[0-9]")
_LAST_WORD = re.compile(r"(.+?)(?:[ _]in)?[ _(\[]+([^ _()\[\]]+)[)\]]?")


def name_key(header: str) -> str:
    """Reduce a header to what is the same in any letter case or spacing."""
    folded = unicodedata.normalize("NFKC", header[:MAX_HEADER_LENGTH]).casefold()
    return "".join(char for char in folded if char.isalnum() or char in "#%")


OWN_NAMES = {name_key(field): field for field in FIELDS if field not in EXPERIENCE_FIELDS}
_USUAL_NAMES = OWN_NAMES | {
    name_key(name): field for field, names in SYNONYMS.items() for name in names.split(",")
}


def split_currency(header: str) -> tuple[str, str | None]:
    """Take "Amount (EUR)" or "amount_eur" apart."""
    if match := _LAST_WORD.fullmatch(header[:MAX_HEADER_LENGTH].strip()):
        name, word = match.groups()
        # In lower case, the codes of the lek and the pa'anga are English words.
        for mark in (word,) if word.lower() in ("all", "top") else (word, word.upper()):
            if currencies_of(mark):
                return name, mark
    return header, None


def usual_field(header: str) -> str | None:
    if field := _USUAL_NAMES.get(name_key(header)):
        return field
    name, currency = split_currency(header)
    field = _USUAL_NAMES.get(name_key(name)) if currency else None
    return field if field in MONEY_FIELDS else None


def header_rank(cells: Sequence[str], options: FileOptions) -> tuple[bool, int, int]:
    """Rank a row as a header: by holding a group and a measure, by its fields, by its width."""
    named = {name_key(name): field for field, name in named_columns(options).items() if name}
    filled = [cell for cell in cells if cell.strip()]
    fields = {named.get(name_key(cell)) or usual_field(cell) for cell in filled} - {None}
    has_group = "group" in fields or options.group == [""]
    if has_group and fields & {"amount", "exposure", "losses", "expected"}:
        return True, 0, 0
    # One known word is weak evidence: "Year: 2024" above the table has one too.
    return False, len(fields) if len(fields) > 1 else 0, len(filled)


def find_header(rows: Sequence[Sequence[str]], options: FileOptions) -> int:
    """Give the index of the first row that ranks best, unless the caller has named one."""
    if options.header_row:
        if options.header_row > len(rows):
            raise InvalidInputError(f"header_row={options.header_row} is past the last row.")
        return options.header_row - 1
    best, best_rank = 0, (False, 0, 0)
    for index, row in enumerate(rows):
        if (rank := header_rank(row, options)) > best_rank:
            best, best_rank = index, rank
        if best_rank[0]:
            break
    return best


def refuse_second_table(rows: Sequence[Sequence[str]], at: int, options: FileOptions) -> None:
    """Ask if a longer table, with another header, starts below the one that was found."""
    if options.header_row or not header_rank(rows[at], options)[0]:
        return

    def names(row: Sequence[str]) -> dict[int, str]:
        return {place: name_key(cell) for place, cell in enumerate(row) if cell.strip()}

    def length(header: int, end: int) -> int:
        places = names(rows[header]).keys()
        return sum(2 * len(names(row).keys() & places) > len(places) for row in rows[header:end])

    for other in range(at + 1, len(rows)):
        if any(map(_FIGURE.fullmatch, rows[other])):  # so that a plain file's rows cost nothing
            continue
        if header_rank(rows[other], options)[0] and names(rows[other]) != names(rows[at]):
            beside = not names(rows[other]).keys() & names(rows[at]).keys()
            if length(other, len(rows)) > length(at, len(rows) if beside else other):
                raise InvalidInputError(
                    f"Tables start in both row {at + 1} and row {other + 1}, and the first may be "
                    f"a summary. Choose one with header_row={other + 1} or header_row={at + 1}."
                )
            return
