"""The cells of an XLSX workbook, streamed from its XML.

Calamine knows nothing of number formats, gives a formula without a value as an empty cell, and
holds a sheet's whole rectangle in memory. Openpyxl refuses strict workbooks and any with a style
that it dislikes, and in streaming hides merged cells and such formulas. So it only reads formats.
"""

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element, parse
from zipfile import ZipFile

import polars as pl
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.formats.sheets import LAST_SERIAL, Merge, Sheet
from steadyrate.intake.formats.source import Source
from steadyrate.intake.formats.xlsx_xml import children, stored_cells, text_of
from steadyrate.intake.table import ROW

_MAX_LOADED_BYTES = 2**27  # all but the sheets is loaded whole
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})([0-9]+):[A-Z]{1,3}([0-9]+)["']""")


def read_sheets(source: Source) -> list[Sheet]:
    archive = source.resources.enter_context(ZipFile(source.path))
    source.check_size(sum(part.file_size for part in archive.infolist()))
    [main] = _related(archive, "", "officeDocument").values()
    workbook = _load(archive, main)
    if not workbook.tag.endswith("workbook"):
        raise InvalidInputError("The file is an Office document, but no workbook.")
    calendars = {each.get("date1904") for each in workbook.iterfind("{*}workbookPr")}
    epoch = MAC_EPOCH if calendars & {"1", "true"} else WINDOWS_EPOCH
    strings, formats = pl.Series(dtype=pl.String), dict[str, str]()
    for part in _related(archive, main, "sharedStrings").values():
        items = children(archive, _loadable(archive, part), "{*}sst")
        strings.append(pl.Series(list(map(text_of, items)), dtype=pl.String))
    for part in _related(archive, main, "styles").values():
        formats.update(_formats(_load(archive, part)))

    def cells(part: str, count: int) -> Iterator[pl.DataFrame]:
        for stored in stored_cells(archive, part, count):
            yield _interpret(stored, strings, formats, epoch)

    parts = _related(archive, main, "worksheet")
    return [
        Sheet(
            sheet.get("name", ""),
            sheet.get("state", "visible") == "visible",
            partial(cells, parts[link]),
            partial(_merges, archive, parts[link]),
        )
        for sheet in workbook.iterfind("{*}sheets/{*}sheet")
        for name, link in sheet.items()
        if name.endswith("}id") and link in parts
    ]


def _loadable(archive: ZipFile, part: str) -> str:
    if archive.getinfo(part).file_size > _MAX_LOADED_BYTES:
        raise TooLargeError(
            f"The workbook's text or styles are over {_MAX_LOADED_BYTES:,} bytes. Save it as CSV."
        )
    return part


def _load(archive: ZipFile, part: str) -> Element:
    with archive.open(_loadable(archive, part)) as file:
        return parse(file).getroot()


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


def _interpret(
    cells: pl.DataFrame, strings: pl.Series, formats: dict[str, str], epoch: datetime
) -> pl.DataFrame:
    """Turn what is stored into CELLS, by the workbook's strings and the format of each style."""
    value, kind = pl.col("text"), pl.col("kind").fill_null("n")
    style = pl.col("style").fill_null("0")
    cells = cells.with_columns(
        number=pl.when(kind == "n").then(value.str.strip_chars()).cast(pl.Float64),
        shared=pl.lit(strings).gather(pl.when(kind == "s").then(value).cast(pl.UInt32)),
        format=pl.when(kind == "n", value.is_not_null()).then(
            style.replace_strict(formats, default="", return_dtype=pl.String)
        ),
    )
    date_formats = list(filter(is_date_format, cells["format"].drop_nulls().unique()))
    number, is_date = pl.col("number"), pl.col("format").is_in(date_formats)
    dates = {
        serial: str(from_excel(serial, epoch)) if 0 <= serial <= LAST_SERIAL else "#VALUE!"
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


def _merges(archive: ZipFile, part: str) -> list[Merge]:
    """They are listed after the rows, and a search finds them far sooner than a parser."""
    found, text = set(), b""
    with archive.open(part) as file:
        while piece := file.read(2**20):
            text = text[-100:] + piece
            found.update(_MERGE.findall(text))
    return [
        (int(first), column_index_from_string(letters.decode()) - 1, int(last))
        for letters, first, last in found
    ]
