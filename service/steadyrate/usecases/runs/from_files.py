"""Anyone rates or backtests files of their own. Nothing is stored."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake import Intake, column_names, read_file
from steadyrate.intake.headers import name_key
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, Reading
from steadyrate.schemas.profiles import Profile
from steadyrate.schemas.spec import Spec
from steadyrate.settings import Limits
from steadyrate.usecases.data import feeds, profiles
from steadyrate.usecases.data.losses import Losses
from steadyrate.usecases.runs import rating
from steadyrate.usecases.runs.quick_rating import similar_groups
from steadyrate.usecases.runs.rating import Rated

_OF_EXPOSURES = {"exposure", "expected", "losses", "claim_count"}


@dataclass(frozen=True, kw_only=True)
class Files(Losses):
    """With what reading them had to say."""

    readings: dict[str, Reading]
    """Of the `claims` and of the `exposures`."""
    warnings: list[Notice]


def read(
    claims: Path | None,
    exposures: Path | None,
    options: FileOptions,
    exposure_options: FileOptions,
    limits: Limits,
) -> Files:
    """The exposures take those of `options` that no claims file does, and share its `decimal`.

    They share its `group` too, where they cannot be read without that.
    """
    general, own = _given(options), _given(exposure_options)
    if exposures is None and (own or claims is None):
        raise InvalidInputError("Name a file of claims, or one of exposures with --exposures.")
    read: dict[str, Intake] = {}
    if claims is not None:
        passed_on = general.keys() & _OF_EXPOSURES if exposures else set()
        kept = {name: general[name] for name in general.keys() - passed_on}
        read["claims"] = read_file(claims, "claims", FileOptions(**kept), limits)
        general = {name: general[name] for name in general.keys() & {*passed_on, "decimal"}}
    if exposures is not None:
        try:
            read["exposures"] = _read_exposures(
                exposures, FileOptions(**general | own), options.group, limits
            )
        except InvalidInputError as error:
            hint = " Its own options start with --exposures-." if claims else ""
            raise InvalidInputError(
                f"In {exposures}: {error.detail}{hint}", error.faults
            ) from error
        held = profiles.with_claims(Profile(), read["claims"].frame) if claims else Profile()
        profiles.with_exposures(held, read["exposures"].frame)
    labels = pl.concat(intake.frame.select("group") for intake in read.values())
    statements = _statements(read["claims"]) if claims else pl.DataFrame()
    return Files(
        claims=feeds.claims_in_force(statements),
        exposures=read["exposures"].frame if exposures else None,
        statements=statements,
        readings={kind: intake.reading for kind, intake in read.items()},
        warnings=[
            *(each for intake in read.values() for each in intake.warnings),
            *similar_groups(labels),
        ],
    )


def rate(files: Files, spec: Spec) -> Rated:
    return rating.rate(files, rating.core_spec(spec)).warned(files.warnings)


def refuse_voids(claims: pl.DataFrame) -> None:
    if "void" in claims:
        raise InvalidInputError("A void withdraws a stored claim. Take voids out of this file.")


def _read_exposures(
    file: Path, options: FileOptions, group_of_claims: list[str] | None, limits: Limits
) -> Intake:
    try:
        return read_file(file, "exposures", options, limits)
    except InvalidInputError:
        if options.group is not None or not group_of_claims:
            raise
        headers = set(map(name_key, column_names(file, options, limits)))
        if not headers.issuperset(map(name_key, group_of_claims)):
            raise
    grouped = options.model_copy(update={"group": group_of_claims})
    return read_file(file, "exposures", grouped, limits)


def _statements(claims: Intake) -> pl.DataFrame:
    refuse_voids(claims.frame)
    return feeds.marked(claims.frame, claims.reading.rows_are)


def _given(options: FileOptions) -> dict[str, Any]:
    return options.model_dump(exclude_unset=True)
