"""What the XML of a sheet stores, a block of rows at a time.

The standard library's parser says what the XML means. A pattern, which is far faster, splits only
the rows that are shown to be written as spreadsheets usually write them.
"""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from zipfile import ZipFile

import polars as pl
from openpyxl.utils.cell import column_index_from_string

from steadyrate.intake.table import ROW

_PIECE = 2**12  # so small that its elements are gone before the garbage collector sees them
_BYTES_A_CELL = 40
_STORED = pl.Schema(
    {ROW: pl.UInt32, "column": pl.UInt32, "style": pl.String, "kind": pl.String, "text": pl.String}
)
_CELL = (
    r'r="([A-Z]{1,3})([0-9]{1,7})"(?: s="([0-9]+)")?(?: t="([a-zA-Z]+)")?>'
    r"(?:<f[^<>]*(?:/>|>[^<>]*</f>))?(?:<v>|<is><t[^<>]*>)([^<&\r\ufffd]+)(?:</v>|</t></is>)</c>"
)
_USUAL_ROWS = rf'\A(?:<row r="[^<>]*(?:/>|>(?:<c {_CELL}|<c [^<>]*/>)*</row>))*\z'


def stored_cells(archive: ZipFile, part: str, count: int) -> Iterator[pl.DataFrame]:
    """Give about so many cells at a time. A formula saved without its value has no text."""
    done = 0
    for xml in _whole_rows(archive, part, _BYTES_A_CELL * count):
        rows = pl.Series([xml.decode(errors="replace")]) if xml else None
        if rows is None or not rows.str.contains(_USUAL_ROWS).item():
            yield from _parse(archive, part, count, done)
            return
        done += rows.str.count_matches("<row ", literal=True).item()
        yield _split(rows)


def _whole_rows(archive: ZipFile, part: str, size: int) -> Iterator[bytes]:
    """Cut the XML between rows. A piece is empty if there is no place to cut."""
    with archive.open(part) as file:
        xml = file.read(size).partition(b"<sheetData>")[2]
        while b"</sheetData>" not in xml:
            rows, end, rest = xml.rpartition(b"</row>")
            yield rows + end
            xml = rest + file.read(size)
        if rows := xml.partition(b"</sheetData>")[0]:
            yield rows


def _split(rows: pl.Series) -> pl.DataFrame:
    cells = rows.str.split("<c ").explode().str.extract_groups(f"^{_CELL}").struct.unnest()
    cells.columns = ["column", ROW, "style", "kind", "text"]
    cells = cells.drop_nulls("text")
    places = {
        letters: column_index_from_string(letters) - 1 for letters in cells["column"].unique()
    }
    cells = cells.with_columns(pl.col("column").replace_strict(places, default=None))
    return cells.select(_STORED.names()).cast(_STORED)


def _parse(archive: ZipFile, part: str, count: int, done: int) -> Iterator[pl.DataFrame]:
    number = 0
    stored: list[tuple[int, int, str | None, str | None, str | None]] = []
    for at, row in enumerate(children(archive, part, "*/{*}sheetData")):
        number, column = int(float(row.get("r") or number + 1)), -1
        space = row.tag.removesuffix("row")
        for cell in row if at >= done else ():
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) - 1 if letters else column + 1
            kind, inline = cell.get("t") or None, cell.find(f"{space}is")
            text = cell.findtext(f"{space}v") if inline is None else text_of(inline)
            if text or (kind != "str" and cell.find(f"{space}f") is not None):
                stored.append((number, column, cell.get("s") or None, kind, text or None))
        if len(stored) >= count:
            yield pl.DataFrame(stored, _STORED, orient="row")
            stored.clear()
    yield pl.DataFrame(stored, _STORED, orient="row")


def children(archive: ZipFile, part: str, path: str) -> Iterator[Element]:
    """Give an element's children as they are parsed; `iterparse` stops at every descendant too."""
    builder = TreeBuilder()
    document, parser = builder.start("document", {}), XMLParser(target=builder)
    parent = None
    with archive.open(part) as file:
        while piece := file.read(_PIECE):
            parser.feed(piece)
            if (parent := document.find(path) if parent is None else parent) is not None:
                yield from parent[:-1]  # the last may still be open
                del parent[:-1]
    parser.close()
    yield from document.iterfind(f"{path}/*")


def text_of(item: Element) -> str:
    """Join the runs of a string, without its guide to pronunciation."""
    if len(item) == 1 and item[0].tag.endswith("}t"):
        return item[0].text or ""
    runs = (run for part in item for run in (part if part.tag.endswith("}r") else [part]))
    return "".join(run.text or "" for run in runs if run.tag.endswith("}t"))
