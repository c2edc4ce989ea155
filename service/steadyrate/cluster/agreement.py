"""What no slice can tell alone: whether they were all read alike, and what they come to."""

import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from steadyrate import scratch
from steadyrate.cluster.folder import Folder
from steadyrate.cluster.reading import Receipt, read_claims, this_build
from steadyrate.cluster.slices import Slice, renumbered
from steadyrate.errors import InvalidInputError
from steadyrate.intake import check_control_totals
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, Reading, SkippedRows
from steadyrate.settings import Limits

_LISTED_ROWS = 20
_CONVENTIONS = {
    "currency": "Convert the amounts to one currency, and mark it in one way",
    "decimal": "Write the numbers in one way",
    "date_order": "Write the dates in one way",
}
_BETWEEN_FILES = ("mixed_currencies", "claims_may_repeat", "odd_values")


def agree(
    folder: Folder, receipts: Sequence[Receipt], options: FileOptions, limits: Limits
) -> tuple[Reading, list[Notice]]:
    """The reading of the whole folder, and its warnings."""
    if any(receipt.build != this_build() for receipt in receipts):
        raise InvalidInputError(
            "A worker has other versions of steadyrate or polars than this process, or another "
            "kind of processor. Install the same on all."
        )
    reading = _one_reading(folder.slices, receipts)
    total = math.fsum(each.total for each in receipts)
    check_control_totals(reading.rows, total, reading.skipped, options)
    warnings = [*folder.warnings, *_gathered(folder.slices, receipts)]
    if len(receipts) > 1:
        if options.claim_id is None:
            warnings += _copies(folder.slices, receipts)
        unsaid = set(_BETWEEN_FILES) - {each.code for each in warnings}
        settled = {"decimal": reading.decimal, "date_order": reading.date_order}
        lenient = options.model_copy(update={**settled, "totals": "none", "missing": "zero"})
        found = _cross_section(folder, receipts, lenient, limits)
        warnings += (each for each in found if each.code in unsaid)
    return reading, warnings


def _one_reading(slices: Sequence[Slice], receipts: Sequence[Receipt]) -> Reading:
    read = [
        (rows, each.reading) for rows, each in zip(slices, receipts, strict=True) if each.reading
    ]
    if not read:
        raise InvalidInputError("No row of any file is left by where. Check its values.")
    first, usual = read[0]
    for rows, reading in read:
        for field, _ in usual.columns.items() ^ reading.columns.items():
            raise InvalidInputError(
                f"A column was taken for the {field} in only one of {first} and {rows}. Name it "
                f"with {field}=NAME, or set an empty {field}= if there is none."
            )
    found: dict[str, Any] = {}
    for name, remedy in _CONVENTIONS.items():
        ways = {way: rows for rows, each in reversed(read) if (way := getattr(each, name))}
        if len(ways) > 1:
            each_way = " and ".join(f"'{way}' in {rows}" for way, rows in sorted(ways.items())[:2])
            raise InvalidInputError(f"The {name} is {each_way}. {remedy}.")
        found[name] = next(iter(ways), None)
    found["rows"] = sum(reading.rows for _, reading in read)
    return usual.model_copy(update={**found, "skipped": _skipped(slices, receipts)})


def _skipped(slices: Sequence[Slice], receipts: Sequence[Receipt]) -> list[SkippedRows]:
    """Rows are numbered through the folder, as if its files were one."""
    counts, listed, before = defaultdict[str, int](int), defaultdict[str, list[int]](list), 0
    for rows, receipt in zip(slices, receipts, strict=True):
        leading = list(range(1, min(len(rows), _LISTED_ROWS) + 1))
        all_left_out = SkippedRows(reason="where", count=len(rows), rows=leading)
        for skipped in receipt.reading.skipped if receipt.reading else [all_left_out]:
            counts[skipped.reason] += skipped.count
            listed[skipped.reason] += (before + row for row in skipped.rows)
        before += len(rows)
    return [
        SkippedRows(reason=reason, count=count, rows=listed[reason][:_LISTED_ROWS])
        for reason, count in counts.items()
    ]


def _gathered(slices: Sequence[Slice], receipts: Sequence[Receipt]) -> Iterator[Notice]:
    """Each kind of warning once. One about some of the rows names the first file that has them."""
    kinds = defaultdict[str, list[tuple[Slice, Notice]]](list)
    for rows, receipt in zip(slices, receipts, strict=True):
        for warning in receipt.warnings:
            kinds[re.sub(r"-?\d[\d,.]*", "", warning.message)].append((rows, warning))
    read = sum(receipt.reading is not None for receipt in receipts)
    for (rows, first), *others in kinds.values():
        if len(others) + 1 == read and renumbered(first.message, str) == first.message:
            yield from dict.fromkeys([first, *(warning for _, warning in others)])
            continue
        more = f" The like was found {len(others):,} more times." if others else ""
        yield Notice(code=first.code, message=f"In {rows}: {rows.in_file(first.message)}{more}")


def _copies(slices: Sequence[Slice], receipts: Sequence[Receipt]) -> Iterator[Notice]:
    firsts: dict[int, Slice] = {}
    for rows, receipt in zip(slices, receipts, strict=True):
        if receipt.digest and (first := firsts.setdefault(receipt.digest, rows)) is not rows:
            message = (
                f"{rows} repeats all the rows of {first}, and each counts twice. Remove the copy, "
                "or set an empty claim_id= if they are claims of their own."
            )
            yield Notice(code="claims_may_repeat", message=message)
            return


def _cross_section(
    folder: Folder, receipts: Sequence[Receipt], options: FileOptions, limits: Limits
) -> Iterator[Notice]:
    """Read the first rows of all slices as one file, which shows what differs only between them.

    Monthly snapshots of the same claims, for one, have a single valuation date each.
    """
    heads = [receipt.head for receipt in receipts]
    if len(set(names := folder.schema.names)) < len(names):  # then there is but one file
        return
    starts = list(accumulate(map(len, heads), initial=0))

    def told(message: str) -> str:
        return f"Among the first rows of each file: {renumbered(message, place)}"

    def place(row: int) -> str:
        at = bisect_left(starts, row) - 1
        return folder.slices[at].place(row - starts[at]) if 0 < row <= starts[-1] else f"row {row}"

    with scratch.folder() as directory:
        alike = (head.select(names).cast(folder.schema, safe=False) for head in heads)
        parquet.write_table(pa.concat_tables(alike), path := directory / "heads.parquet")
        try:
            intake = read_claims(path, options, limits)
        except InvalidInputError as error:
            raise InvalidInputError(told(error.detail)) from error
    for warning in intake.warnings if intake else ():
        yield Notice(code=warning.code, message=told(warning.message))
