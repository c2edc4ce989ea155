"""The cells of an XLSX workbook, streamed from its XML.

Calamine gives a #REF! cell as an empty one, knows nothing of number formats, and holds a sheet's
whole rectangle in memory. Openpyxl refuses strict workbooks and any with a style that it dislikes,
and in streaming hides merged cells and formulas without a value. So it only interprets formats.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element, parse
from zipfile import ZipFile

import polars as pl
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.formats.archives import check_unpacked_size
from steadyrate.intake.formats.sheets import LAST_SERIAL, MERGES, Sheet
from steadyrate.intake.formats.xlsx_xml import children, stored_cells, text_of
from steadyrate.intake.table import ROW
from steadyrate.settings import Limits

_MAX_LOADED_BYTES = 2**27  # all but the sheets is loaded whole
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})([0-9]+):[A-Z]{1,3}([0-9]+)["']""")


@dataclass(frozen=True)
class _Book:
    archive: ZipFile
    strings: pl.Series
    formats: dict[str, str]
    """The number format of each style."""
    epoch: datetime


def read_sheets(archive: ZipFile, limits: Limits) -> list[Sheet]:
    check_unpacked_size(sum(part.file_size for part in archive.infolist()), limits)
    [main] = _related(archive, "", "officeDocument").values()
    workbook = _load(archive, main)
    if not workbook.tag.endswith("workbook"):
        raise InvalidInputError("The file is an Office document, but no workbook.")
    from_1904 = any(
        each.get("date1904") in ("1", "true") for each in workbook.iterfind("{*}workbookPr")
    )
    strings = _related(archive, main, "sharedStrings").values()
    styles = _related(archive, main, "styles").values()
    book = _Book(
        archive,
        pl.Series([text for part in strings for text in _strings(archive, part)], dtype=pl.String),
        {style: code for part in styles for style, code in _formats(_load(archive, part))},
        MAC_EPOCH if from_1904 else WINDOWS_EPOCH,
    )
    parts = _related(archive, main, "worksheet")
    return [
        Sheet(
            sheet.get("name", ""),
            sheet.get("state", "visible") == "visible",
            partial(_cells, book, parts[link]),
            partial(_merges, archive, parts[link]),
        )
        for sheet in workbook.iterfind("{*}sheets/{*}sheet")
        for name, link in sheet.items()
        if name.endswith("}id") and link in parts
    ]


def _check_loadable(archive: ZipFile, part: str) -> None:
    if archive.getinfo(part).file_size > _MAX_LOADED_BYTES:
        raise TooLargeError(
            f"The workbook's text or styles are over {_MAX_LOADED_BYTES:,} bytes. Save it as CSV."
        )


def _load(archive: ZipFile, part: str) -> Element:
    _check_loadable(archive, part)
    with archive.open(part) as file:
        return parse(file).getroot()


def _strings(archive: ZipFile, part: str) -> Iterator[str]:
    _check_loadable(archive, part)
    return map(text_of, children(archive, part, "{*}sst"))


def _related(archive: ZipFile, part: str, kind: str) -> dict[str, str]:
    """Give by id the parts of one kind that a part links to. Their names ignore letter case."""
    folder, name = posixpath.split(part)
    stored = {each.lower().replace("\\", "/"): each for each in archive.namelist()}
    links = _load(archive, stored[posixpath.join(folder, "_rels", f"{name}.rels").lower()])
    paths = {
        link.attrib["Id"]: posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))
        for link in links
        if link.attrib["Type"].endswith(f"/{kind}")
    }
    found = {link: stored.get(path.lstrip("/").lower()) for link, path in paths.items()}
    if kind == "worksheet" and not all(found.values()):
        raise ValueError("a sheet is missing")
    return {link: name for link, name in found.items() if name}


def _formats(styles: Element) -> Iterator[tuple[str, str]]:
    known = {str(number): code for number, code in BUILTIN_FORMATS.items()} | {
        each.attrib["numFmtId"]: each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    for style, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        yield str(style), known.get(each.get("numFmtId", ""), "")


def _cells(book: _Book, part: str, count: int) -> Iterator[pl.DataFrame]:
    return (_interpret(book, stored) for stored in stored_cells(book.archive, part, count))


def _interpret(book: _Book, cells: pl.DataFrame) -> pl.DataFrame:
    value, kind = pl.col("text"), pl.col("kind").fill_null("n")
    style = pl.col("style").fill_null("0")
    cells = cells.with_columns(
        number=pl.when(kind == "n").then(value.str.strip_chars()).cast(pl.Float64),
        shared=pl.lit(book.strings).gather(pl.when(kind == "s").then(value).cast(pl.UInt32)),
        format=pl.when(kind == "n", value.is_not_null()).then(
            style.replace_strict(book.formats, default="", return_dtype=pl.String)
        ),
    )
    date_formats = list(filter(is_date_format, cells["format"].drop_nulls().unique()))
    number, is_date = pl.col("number"), pl.col("format").is_in(date_formats)
    dates = {
        serial: str(from_excel(serial, book.epoch)) if 0 <= serial <= LAST_SERIAL else "#VALUE!"
        for serial in cells.filter(is_date)["number"].unique()
    }
    text = (
        pl.when(is_date)
        .then(number.replace_strict(dates, default=None, return_dtype=pl.String))
        .when(kind == "n", value.str.contains("^[1-9][0-9]*$").not_())  # a long id stays exact
        .then(number.cast(pl.String).str.strip_suffix(".0"))
        .when(kind == "b")
        .then(value.replace({"0": "False", "false": "False", "1": "True", "true": "True"}))
        .otherwise(pl.coalesce("shared", value).str.replace_all("_x005F_", "_", literal=True))
    )
    cells = cells.select(ROW, "column", text=text, format=pl.when(~is_date).then("format"))
    return cells.filter(value.ne_missing(""))


def _merges(archive: ZipFile, part: str) -> pl.DataFrame:
    """They are listed after the rows, and a search finds them far sooner than a parser."""
    found, text = set(), b""
    with archive.open(part) as file:
        while piece := file.read(2**20):
            text = text[-100:] + piece
            found.update(_MERGE.findall(text))
    ranges = [
        (int(first), column_index_from_string(letters.decode()) - 1, int(last))
        for letters, first, last in found
    ]
    return pl.DataFrame(ranges, MERGES, orient="row")
