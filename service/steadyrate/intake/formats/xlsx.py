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
from typing import IO
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.intake.formats.archives import check_unpacked_size
from steadyrate.intake.formats.sheets import LAST_SERIAL, UNCALCULATED, Cell, Merge, Row, Sheet
from steadyrate.settings import Limits

_MAX_LOADED_BYTES = 2**27  # all but the sheets is loaded whole
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})([0-9]+):[A-Z]{1,3}([0-9]+)["']""")


@dataclass(frozen=True)
class _Book:
    archive: ZipFile
    strings: list[str]
    formats: list[tuple[str, bool]]
    """For each style, its number format and whether that shows a date."""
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
        [text for part in strings for text in _strings(archive, part)],
        [each for part in styles for each in _formats(_load(archive, part))],
        MAC_EPOCH if from_1904 else WINDOWS_EPOCH,
    )
    parts = _related(archive, main, "worksheet")
    return [
        Sheet(
            sheet.get("name", ""),
            sheet.get("state", "visible") == "visible",
            partial(_rows, book, parts[link]),
            partial(_merges, archive, parts[link]),
        )
        for sheet in workbook.iterfind("{*}sheets/{*}sheet")
        for name, link in sheet.items()
        if name.endswith("}id") and link in parts
    ]


def _open_whole(archive: ZipFile, part: str) -> IO[bytes]:
    if archive.getinfo(part).file_size > _MAX_LOADED_BYTES:
        raise TooLargeError(
            f"The workbook's text or styles are over {_MAX_LOADED_BYTES:,} bytes. Save it as CSV."
        )
    return archive.open(part)


def _load(archive: ZipFile, part: str) -> Element:
    with _open_whole(archive, part) as file:
        return parse(file).getroot()


def _strings(archive: ZipFile, part: str) -> Iterator[str]:
    with _open_whole(archive, part) as file:
        for _, item in iterparse(file):
            if item.tag.endswith("}si"):
                yield _text(item)
                item.clear()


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


def _formats(styles: Element) -> list[tuple[str, bool]]:
    known = {str(number): code for number, code in BUILTIN_FORMATS.items()} | {
        each.attrib["numFmtId"]: each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    codes = [
        known.get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/{*}xf")
    ]
    return [(code, is_date_format(code)) for code in codes]


def _text(item: Element) -> str:
    """Join the runs of a string, without its guide to pronunciation."""
    runs = (run for part in item for run in (part if part.tag.endswith("}r") else [part]))
    return "".join(run.text or "" for run in runs if run.tag.endswith("}t")).replace("_x005F_", "_")


def _rows(book: _Book, part: str) -> Iterator[Row]:
    number = 0
    with book.archive.open(part) as file:
        for _, row in iterparse(file):
            if not row.tag.endswith("}row"):
                continue
            number, at, cells = int(float(row.get("r") or number + 1)), -1, {}
            for element in row:
                letters = element.get("r", "").rstrip("0123456789")
                at = column_index_from_string(letters) - 1 if letters else at + 1
                if len(element) and (cell := _cell(book, element)).text:
                    cells[at] = cell
            row.clear()
            if cells:
                yield number, cells


def _cell(book: _Book, element: Element) -> Cell:
    kind, space = element.get("t") or "n", element.tag[:-1]
    if kind == "inlineStr" and (inline := element.find(f"{space}is")) is not None:
        return Cell(_text(inline))
    if not (value := element.findtext(f"{space}v")):
        uncalculated = kind != "str" and element.find(f"{space}f") is not None
        return UNCALCULATED if uncalculated else Cell("")
    if kind == "s":
        return Cell(book.strings[int(value)])
    if kind != "n":
        return Cell(str(value not in ("0", "false")) if kind == "b" else value)
    style = int(element.get("s") or 0)
    code, is_date = book.formats[style] if style < len(book.formats) else ("", False)
    if is_date:
        serial = float(value)
        return Cell(
            str(from_excel(serial, book.epoch)) if 0 <= serial <= LAST_SERIAL else "#VALUE!"
        )
    return Cell(
        str(int(value)) if value.isdecimal() else repr(float(value)).removesuffix(".0"), code
    )


def _merges(archive: ZipFile, part: str) -> list[Merge]:
    """They are listed after the rows, and a search finds them far sooner than a parser."""
    found, text = set(), b""
    with archive.open(part) as file:
        while piece := file.read(2**20):
            text = text[-100:] + piece
            found.update(_MERGE.findall(text))
    return [
        Merge(column_index_from_string(letters.decode()) - 1, int(first), int(last))
        for letters, first, last in found
    ]
