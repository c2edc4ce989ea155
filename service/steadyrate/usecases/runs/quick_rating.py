"""Anyone rates claims of their own, from a request or a file. Nothing is stored."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from steadyrate.errors import Fault, InvalidInputError, TooLargeError, json_pointer
from steadyrate.intake import normalize_label, read_file, similar_label_warnings
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, Reading
from steadyrate.schemas.ratings import RateRequest, Rating
from steadyrate.schemas.spec import Spec
from steadyrate.settings import Limits
from steadyrate.usecases.runs import rating
from steadyrate.usecases.runs.rating import Rated


@dataclass(frozen=True)
class Files:
    """Claims and exposures read from files, with what reading them had to say."""

    claims: pl.DataFrame
    exposures: pl.DataFrame | None
    reading: Reading
    warnings: list[Notice]


def rate_groups(request: RateRequest, limits: Limits) -> Rating:
    spec = rating.core_spec(request)
    labels = [normalize_label(group) for group in request.groups]
    _check_groups(request, labels, limits)
    by_group = pl.DataFrame({"group": labels, "amount": list(request.groups.values())})
    rated = rating.rate(by_group.explode("amount"), None, spec)
    return _with_warnings(rated, _similar_groups(by_group)).in_full()


def read_files(claims: Path, exposures: Path | None, options: FileOptions, limits: Limits) -> Files:
    """The exposures share the claims' `decimal`, and their other columns are found by name."""
    for_claims = options.model_copy(update={"exposure": None}) if exposures else options
    of_claims = read_file(claims, "claims", for_claims, limits)
    frame = of_claims.frame
    if "void" in frame:
        raise InvalidInputError("A void withdraws a stored claim. Take voids out of this file.")
    warnings = [*of_claims.warnings, *_similar_groups(frame)]
    if exposures is None:
        return Files(frame, None, of_claims.reading, warnings)
    for_exposures = FileOptions(exposure=options.exposure, decimal=options.decimal)
    try:
        of_exposures = read_file(exposures, "exposures", for_exposures, limits)
    except InvalidInputError as error:
        raise InvalidInputError(f"In {exposures}: {error.detail}", error.faults) from error
    return Files(frame, of_exposures.frame, of_claims.reading, [*warnings, *of_exposures.warnings])


def rate_files(files: Files, spec: Spec) -> Rated:
    rated = rating.rate(files.claims, files.exposures, rating.core_spec(spec))
    return _with_warnings(rated, files.warnings)


def _check_groups(request: RateRequest, labels: list[str], limits: Limits) -> None:
    claims = sum(map(len, request.groups.values()))
    most_groups = min(limits.max_groups, limits.max_rate_groups)
    if len(labels) > most_groups or claims > limits.max_claims:
        raise TooLargeError(
            f"At most {limits.max_claims:,} claims in {most_groups:,} groups are rated in one "
            "request. Send more groups to a portfolio."
        )
    faults = []
    for label, (group, amounts) in zip(labels, request.groups.items(), strict=True):
        if not 0 < len(label) <= limits.max_label_length:
            detail = f"a group's label has 1 to {limits.max_label_length} characters"
            faults.append(Fault(detail, json_pointer("groups", group)))
        largest = max(amounts, key=abs)
        if abs(largest) > limits.max_amount:
            detail = f"an amount must be within ±{limits.max_amount:g}"
            faults.append(Fault(detail, json_pointer("groups", group, amounts.index(largest))))
    if faults:
        raise InvalidInputError(str(faults[0]), faults)


def _similar_groups(claims: pl.DataFrame) -> list[Notice]:
    return similar_label_warnings(claims["group"].unique().sort(), None, "group")


def _with_warnings(rated: Rated, warnings: list[Notice]) -> Rated:
    update = {"warnings": [*warnings, *rated.overview.warnings]}
    return Rated(rated.overview.model_copy(update=update), rated.groups)
