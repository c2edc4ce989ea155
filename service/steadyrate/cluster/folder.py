"""Which files a folder holds, whether they are one table, and where to cut them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
from pyarrow import parquet

from steadyrate.cluster.slices import File, Slice, naming_unreadable, stamp_of
from steadyrate.errors import InvalidInputError
from steadyrate.intake import printable
from steadyrate.schemas.base import Notice

SLICE_ROWS = 2**20
_SLICE_BYTES = 2**27
_NO_KEY = "__HIVE_DEFAULT_PARTITION__"
_LOGGED = "is a table whose log says which of its files count. Export it as plain Parquet"
_NOT_PLAIN = {
    "_delta_log": _LOGGED,
    ".hoodie": _LOGGED,
    "_spark_metadata": _LOGGED,
    "_temporary": "is still being written, or its writer failed. Write it again, or wait",
}
_PLAIN_TYPES = {
    pa.int64(): ("integer",),
    pa.float64(): ("floating",),
    pa.large_string(): ("string", "string_view"),
}


@dataclass(frozen=True)
class Folder:
    slices: list[Slice]
    """In order of path, and then of row."""
    schema: Any
    """An Arrow schema that fits every file."""
    warnings: list[Notice]


def open_folder(root: Path) -> Folder:
    """Reads only the files' footers. One file may stand in for a folder."""
    root = root.absolute()
    if not root.exists():
        raise InvalidInputError(f"There is no folder {root}.")
    base, hidden = root if root.is_dir() else root.parent, list[Path]()
    slices: list[Slice] = []
    schema = None
    for path in _walk(root, base, {}, hidden):
        name = _name(path, base)
        with naming_unreadable(name):
            stamp, metadata = stamp_of(path), parquet.read_metadata(path)
            own = metadata.schema.to_arrow_schema()
        if metadata.num_rows:  # writers leave empty files, whose types may be anything
            keys = {key: value for key, value in _keys(path, base) if key not in own.names}
            file = File(path, name, keys, metadata.num_rows, stamp)
            own = _plain([*own, *(pa.field(key, pa.string()) for key in keys)])
            schema = _united(schema, own, slices[0].file.name, name) if slices else own
            slices += (Slice(file, *ends) for ends in pairwise(_cuts(metadata)))
    if not slices:
        raise InvalidInputError(f"There are no Parquet files with any rows in {root}.")
    return Folder(slices, schema, list(_passed_over(hidden, base)))


def _walk(path: Path, base: Path, seen: dict[Path, Path], hidden: list[Path]) -> Iterator[Path]:
    """Links are followed, since a file that is left out would go unnoticed."""
    with naming_unreadable(_name(path, base)):
        first = seen.setdefault(path.resolve(strict=True), path)
        entries = sorted(path.iterdir()) if path.is_dir() else None
    if first != path:
        raise InvalidInputError(
            f"{_name(path, base)} and {_name(first, base)} are one and the same, so their claims "
            "would count twice. Remove the link."
        )
    if entries is None:
        yield path
    for entry in entries or ():
        if entry.name in _NOT_PLAIN:
            raise InvalidInputError(
                f"The folder holds {_name(entry, base)}, so it {_NOT_PLAIN[entry.name]}."
            )
        if entry.name.startswith(".") or (entry.name.startswith("_") and "=" not in entry.name):
            hidden.append(entry)
        else:
            yield from _walk(entry, base, seen, hidden)


def _name(path: Path, base: Path) -> str:
    return printable(path.relative_to(base).as_posix(), 500)


def _keys(path: Path, base: Path) -> Iterator[tuple[str, str | None]]:
    for folder in path.parent.relative_to(base).parts:
        key, is_key, value = folder.partition("=")
        if is_key:
            yield unquote(key), None if value == _NO_KEY else unquote(value)


def _plain(fields: list[Any]) -> Any:
    """A schema without the differences in storage that leave values as they are."""

    def plain(kind: Any) -> Any:
        if pa.types.is_dictionary(kind):
            return plain(kind.value_type)
        for widest, families in _PLAIN_TYPES.items():
            if any(getattr(pa.types, f"is_{family}")(kind) for family in families):
                return widest
        return kind

    return pa.schema((field.name, plain(field.type)) for field in fields)


def _united(so_far: Any, own: Any, first: str, name: str) -> Any:
    if odd := sorted(set(so_far.names) ^ set(own.names)):
        has, lacks = (name, first) if odd[0] in own.names else (first, name)
        raise InvalidInputError(
            f"{has} has the column '{printable(odd[0])}' and {lacks} has not. "
            "Give all files the same columns."
        )
    try:
        return pa.unify_schemas([so_far, own], promote_options="permissive")
    except pa.ArrowException as error:
        raise InvalidInputError(
            f"The columns of {name} are not of the types of those before it. "
            f"{printable(str(error), 200)}."
        ) from error


def _cuts(metadata: Any) -> Iterator[int]:
    """At the ends of row groups where that will do, since the middle of one is slow to reach."""
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    size = 1 + sum(group.total_byte_size for group in groups)
    most = max(1, min(SLICE_ROWS, metadata.num_rows * _SLICE_BYTES // size))
    cut = end = 0
    yield cut
    for group in groups:
        start, end = end, end + group.num_rows
        if end - cut > most and start > cut:
            yield (cut := start)
        while end - cut > most:
            yield (cut := cut + most)
    yield metadata.num_rows


def _passed_over(hidden: list[Path], base: Path) -> Iterator[Notice]:
    """Markers and checksums, such as `_SUCCESS`, are not worth a word."""
    if paths := [path for path in hidden if path.is_dir() or path.suffix == ".parquet"]:
        message = (
            f"{_name(paths[0], base)} was not read, since its name starts with a dot or an "
            f"underscore ({len(paths):,} such in all). Rename it if it holds claims to rate."
        )
        yield Notice(code="files_passed_over", message=message)
