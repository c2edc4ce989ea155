"""Gathering a table's blocks into the rows that are records."""

import polars as pl

from steadyrate import budget
from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.draft import Draft
from steadyrate.intake.headers import MAX_HEADER_LENGTH
from steadyrate.intake.labels import BLANKS, UNKNOWN, UNTIDY, is_missing
from steadyrate.intake.table import BESIDE, END_OF_FILE, FLAW, ROW, typed
from steadyrate.intake.totals import skip_totals
from steadyrate.intake.totals.suspects import (
    KEYS,
    SUMMARY_LABEL,
    TOTAL_WORD,
    find_captions,
    gaps_may_be_totals,
)
from steadyrate.settings import Limits
from steadyrate_core.interruption import checkpoint

_MEMORY_PER_CELL = 26
_SAMPLE_ROWS = 10_000
_SHEET_ROWS = 2**20
_BLANK = f"^[{BLANKS}{END_OF_FILE}]*$"
_RULE = r"^[-=_*\s:+|─-╿]*[-=_─-╿]{3}[-=_*\s:+|─-╿]*$"
_NOTE = (
    r"(?i)^(?:(?:time|elapsed|completion time): [0-9].*|(?:sql|mysql|sqlite)>.*|\\\.|"
    r"page [0-9]+ of [0-9]+|\W*end of (?:report|file|data)\W*)$"
)
_NEEDS_TIDYING = f"{UNTIDY}|{UNKNOWN}"
_ODD_FIGURE = f"^[^0-9]*$|{TOTAL_WORD}"
_CELLS = pl.exclude("^#.*$")


def gather_rows(draft: Draft) -> None:
    """Read the chosen columns to the end, leaving out what is no record."""
    table, limits, measure = draft.table, draft.limits, draft.measure
    # A column that serves twice is read once, under its first key.
    first_keys = {at: key for key, at in reversed(draft.positions.items())}
    positions = {key: at for key, at in draft.positions.items() if first_keys[at] == key}
    headers = {key: draft.header(key) for key in positions}
    types = {key: draft.types[key] for key in positions if key in draft.types}
    names = (name.strip()[:MAX_HEADER_LENGTH] for name in (table.headers[0], *headers.values()))
    a_header = "|".join(map(pl.escape_regex, names))
    wanted = {ROW, FLAW, *positions, *map(typed, positions)}

    blocks, layout, captions = [], [], []
    draft.tidy = set() if table.literal else set(types) - {measure}
    height, has_gaps = 0, False
    for block in table.blocks(positions):
        if not height:
            draft.unread = block.select(ROW, "^[0-9]{1,2}$").head(_SAMPLE_ROWS)
        height += block.height
        if height > limits.max_claims + _SHEET_ROWS:  # room for rows that prove to be no records
            raise _too_many(limits)
        budget.reserve("file", height * (len(positions) + 1) * _MEMORY_PER_CELL)
        checkpoint()
        blocks.append(block.select(name for name in block.columns if name in wanted))
        if table.literal or (odd := _odd_rows(block, types, a_header, measure)).is_empty():
            continue
        if table.reading.header_row is not None:
            layout.append(odd.select(ROW, reason=_layout_reason(odd, headers)).drop_nulls())
            odd = odd.join(layout[-1], ROW, "anti")
        draft.tidy -= {key for key in draft.tidy if odd[key].str.contains(_NEEDS_TIDYING).any()}
        has_gaps |= any(odd.select(is_missing(key).any()).item() for key in KEYS if key in odd)
        captions.append(find_captions(odd.select(ROW, _CELLS), block))

    if blocks:
        draft.keep(pl.concat(blocks, how="diagonal", rechunk=False))
        _skip_layout(draft, layout)
    if measure and captions and draft.options.totals != "none":
        found, figures = pl.concat(captions), draft.column(measure)
        if found.height or (has_gaps and gaps_may_be_totals(draft.cells, figures.text)):
            skip_totals(draft, found, figures)
    _check(draft)
    draft.cells = draft.cells.with_columns(
        draft.cells[name(first_keys[at])].alias(name(key))
        for key, at in draft.positions.items()
        for name in (str, typed)
        if name(first_keys[at]) in draft.cells
    )


def _odd_rows(
    block: pl.DataFrame, types: dict[str, pl.DataType], a_header: str, measure: str | None
) -> pl.DataFrame:
    """Pick the rows that may be no records, or untidy. One pass is all that a clean file pays."""
    first, *others = block.select(_CELLS).columns
    odd_label = f"{_NEEDS_TIDYING}|{SUMMARY_LABEL}|^[-=_+*]|^(?i:{a_header})$"
    tests = dict.fromkeys(others, TOTAL_WORD)
    tests |= {key: odd_label if types[key] == pl.String else _ODD_FIGURE for key in types}
    tests = {key: test for key, test in tests.items() if key != measure} | {first: odd_label}
    if block.height > _SAMPLE_ROWS:  # most columns repeat a few values, which are quicker to test
        few = [key for key in tests if 2 * block[key].head(_SAMPLE_ROWS).n_unique() < _SAMPLE_ROWS]
        hits = block.select(pl.col(key).unique().str.contains(tests[key]).any() for key in few)
        tests = {key: test for key, test in tests.items() if key not in few or hits[key].item()}
    gaps = pl.col(first, *(key for key in (*KEYS, measure) if key in types)).is_null()
    matches = (pl.col(key).str.contains(test) for key, test in tests.items())
    return block.filter(pl.any_horizontal(gaps, *matches))


def _layout_reason(rows: pl.DataFrame, headers: dict[str, str]) -> pl.Expr:
    """Say why a row is only part of the page, if it is."""
    empty = pl.all_horizontal(_CELLS.str.contains(_BLANK).fill_null(True))
    line = pl.concat_str(_CELLS, ignore_nulls=True).str.strip_chars(BLANKS)
    alone = pl.sum_horizontal(~_CELLS.str.contains(_BLANK)) == 1
    repeats = pl.all_horizontal(
        pl.col(key).str.strip_chars(f'{BLANKS}"').str.to_lowercase() == name.lower()
        for key, name in headers.items()
    )
    whole = pl.col(FLAW).is_null() if FLAW in rows else pl.lit(True)
    beside = pl.col(BESIDE).is_not_null() if BESIDE in rows else pl.lit(False)
    return (
        pl.when(empty & whole & beside)
        .then(pl.lit("outside_table"))
        .when(empty & whole)
        .then(pl.lit("empty"))
        .when(line.str.contains(_RULE))
        .then(pl.lit("rule"))
        .when(alone & line.str.contains(_NOTE))
        .then(pl.lit("note"))
        .when(repeats)
        .then(pl.lit("repeated_header"))
    )


def _skip_layout(draft: Draft, layout: list[pl.DataFrame]) -> None:
    header_row, last_row = draft.table.reading.header_row, draft.cells[ROW][-1]
    draft.skip("above_header", pl.Series(range(1, header_row or 1), dtype=pl.UInt32))
    if header_row and last_row - header_row > draft.cells.height:
        numbers = pl.int_range(header_row + 1, last_row, dtype=pl.UInt32, eager=True)
        absent = numbers.filter(~numbers.is_in(draft.cells[ROW].implode()))  # a sheet's empty rows
        layout = [*layout, pl.DataFrame({ROW: absent, "reason": "empty"})]
    found = pl.concat(layout).sort(ROW).partition_by("reason", as_dict=True) if layout else {}
    for (reason,), some in found.items():
        draft.skip(reason, some[ROW])
        if reason == "outside_table":
            draft.warn(
                "cells_outside_table",
                f"{some.height:,} rows, from row {some[ROW][0]} on, have cells only beside the "
                "table that was read. If they are the records, set header_row to their header's.",
            )


def _check(draft: Draft) -> None:
    if draft.cells.is_empty():
        raise InvalidInputError(f"There are no {draft.records.kind}; a batch needs at least one.")
    if draft.cells.height > draft.limits.max_claims:
        raise _too_many(draft.limits)
    if FLAW in draft.cells:
        draft.refuse(draft.cells[FLAW].is_not_null(), None, draft.cells[FLAW].item)


def _too_many(limits: Limits) -> TooLargeError:
    return TooLargeError(f"The file has more than {limits.max_claims:,} rows (max_claims).")
