"""A folder in, a rating out."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from distributed import Client, get_worker
from pydantic import ValidationError

import steadyrate_core as core
from steadyrate.cluster import agreement, ids, reading
from steadyrate.cluster.connection import connected
from steadyrate.cluster.folder import Folder, open_folder
from steadyrate.cluster.groups import HeldClaims
from steadyrate.cluster.reading import Read
from steadyrate.cluster.slices import Slice
from steadyrate.cluster.workers import Workers
from steadyrate.errors import Fault, InvalidInputError, json_pointer
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, Reading
from steadyrate.settings import Limits
from steadyrate.usecases.runs.quick_rating import similar_groups
from steadyrate.usecases.runs.rating import refusals
from steadyrate_core.piecewise.options import require_piecewise
from steadyrate_core.piecewise.shares import rate_shares
from steadyrate_core.piecewise.survey import survey

_CROSS_SECTION_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class FolderRating:
    rating: core.Rating
    """As `steadyrate_core.rate` gives it, with the warnings of reading before its own."""
    reading: Reading
    """Which columns were read, and how many rows."""


def rate_folder(
    folder: str | PathLike[str],
    cluster: str | Client = "local",
    *,
    options: Mapping[str, Any] | None = None,
    progress: bool = True,
    **spec: Any,
) -> FolderRating:
    """Rate the claims in a folder of Parquet files. Other keywords are the fields of a `Spec`.

    `cluster` is "local", a scheduler's address or a Dask client. `options` say how to read the
    files, as in {"group": "employer"}. Progress goes to standard error, and a refusal is a
    `SteadyrateError`.
    """
    with refusals():
        asked = core.Spec.from_dict(spec)
    try:
        how = FileOptions.model_validate(options or {})
    except ValidationError as error:
        faults = [Fault(each["msg"], json_pointer(*each["loc"])) for each in error.errors()]
        raise InvalidInputError(f"In options, {faults[0]}.", faults) from None
    return rate_on(connected(cluster), Path(folder), how, asked, progress=progress)


def rate_on(
    cluster: AbstractContextManager[Client],
    path: Path,
    options: FileOptions,
    spec: core.Spec,
    *,
    progress: bool = True,
) -> FolderRating:
    """The cluster is entered only once there is something that it can rate."""
    with refusals():
        require_piecewise(spec)
        reading.require_honoured(options)
        folder = open_folder(path)
        with cluster as client, closing(Workers(client, progress=progress)) as workers:
            held, read, warnings = _read(workers, folder, options)
            surveyed = survey(held.each, spec)
            shares, labels = held.summarise(surveyed)
        rating = rate_shares(surveyed, shares)
    earlier = (core.Notice(each.code, each.message) for each in warnings + similar_groups(labels))
    return FolderRating(replace(rating, warnings=(*earlier, *rating.warnings)), read)


def _read(
    workers: Workers, folder: Folder, options: FileOptions
) -> tuple[HeldClaims, Reading, list[Notice]]:
    slices, limits = folder.slices, Limits()
    work = partial(reading.read, options, limits, 1 + _CROSS_SECTION_ROWS // len(slices))
    whole = workers.map("read", partial(_with_scratch, work), slices)
    parts = {part: workers.map(part, attrgetter(part), whole) for part in Read._fields}
    del whole  # which would keep every part until the end
    receipts = list(workers.results("Reading", parts.pop("receipt"), slices))
    read, warnings = agreement.agree(folder, receipts, options, limits)
    ids.refuse_repeats(workers, slices, receipts, parts["ids"])

    kept = [at for at, receipt in enumerate(receipts) if receipt.reading]
    fields = frozenset(field for receipt in receipts for field in receipt.fields)
    numbers, labels = ([parts[part][at] for at in kept] for part in ("numbers", "labels"))
    return HeldClaims(workers, [slices[at] for at in kept], fields, numbers, labels), read, warnings


def _with_scratch(work: Callable[[Slice, Path], Read], rows: Slice) -> Read:
    """In the worker's own folder, which Dask clears away if the worker is killed."""
    with TemporaryDirectory(dir=get_worker().local_directory) as scratch:
        return work(rows, Path(scratch))
