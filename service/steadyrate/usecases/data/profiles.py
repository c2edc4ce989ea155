"""The rules that a portfolio's batches keep together, checked against its profile."""

from collections.abc import Callable, Iterator

import polars as pl

from steadyrate.errors import Fault, InvalidInputError
from steadyrate.frames import columns_in_use
from steadyrate.intake import FACTOR_PREFIX, factors_of
from steadyrate.intake.fields import FACTOR_DTYPES, MAX_FACTORS
from steadyrate.schemas.base import Notice
from steadyrate.schemas.profiles import Factor, Profile
from steadyrate.usecases.data import feeds

_ON_ALL_ROWS_OR_NONE = ("period", "expected", "losses", "claim_count")


def with_claims(profile: Profile, claims: pl.DataFrame) -> Profile:
    """The profile once these rows are added, or a refusal."""
    return _checked(
        profile,
        has_claims=True,
        has_development=profile.has_development or feeds.has_development(claims),
        factors=_with_factors(profile, claims, "on_claims"),
    )


def with_exposures(
    profile: Profile, exposures: pl.DataFrame, earlier: Callable[[], pl.DataFrame] = pl.DataFrame
) -> Profile:
    """As `with_claims`. The `earlier` rows are asked for only if they have other fields."""
    factors = _with_factors(profile, exposures, "on_exposures")
    fields = _fields_of_every_row(exposures)
    if profile.has_exposures and fields != profile.exposure_fields:
        together = pl.concat([earlier(), columns_in_use(exposures)], how="diagonal")
        fields = _fields_of_every_row(feeds.exposures_in_force(together))
    return _checked(profile, has_exposures=True, exposure_fields=fields, factors=factors)


def factor_warnings(profile: Profile, exposures: pl.DataFrame) -> Iterator[Notice]:
    """Of exposures that lack a factor which those in the profile have."""
    sent = {factor.name for factor in _factors(exposures)}
    held = [factor.name for factor in profile.factors if factor.on_exposures]
    if lacking := [name for name in held if name not in sent]:
        yield Notice(
            code="factors_dropped",
            message=f"Earlier exposures have factors that these lack: "
            f"{', '.join(map(repr, lacking))}. These rows are rated at the level (missing).",
        )


def factor_schema(profile: Profile) -> dict[str, pl.DataType]:
    """The columns that hold the factors."""
    return {FACTOR_PREFIX + factor.name: FACTOR_DTYPES[factor.type] for factor in profile.factors}


def _checked(profile: Profile, **changes: object) -> Profile:
    profile = profile.model_copy(update=changes)
    if profile.has_claims and profile.has_row_losses:
        raise _refusal(
            "A portfolio has either claims or losses on its exposure rows: with both, losses would "
            "count twice. Leave one of them out, or reverse the batches that hold it.",
            "losses",
        )
    if len(profile.factors) > MAX_FACTORS:
        raise _refusal(
            f"The portfolio would have {len(profile.factors)} factors, and the limit is "
            f"{MAX_FACTORS}. Leave some out.",
            "factors",
        )
    return profile


def _factors(rows: pl.DataFrame) -> Iterator[Factor]:
    """A column with no value has no type either, and is no factor."""
    for name, column in factors_of(rows).items():
        if column.count():
            yield Factor(name=name, type="category" if column.dtype == pl.String else "number")


def _with_factors(profile: Profile, rows: pl.DataFrame, carried: str) -> list[Factor]:
    factors = {factor.name: factor for factor in profile.factors}
    for sent in _factors(rows):
        held = factors.get(sent.name, sent)
        if held.type != sent.type:
            form = {
                "category": "as text, or with the option factor",
                "number": "as numbers, or with the option numeric_factor",
            }
            raise _refusal(
                f"The factor {sent.name!r} is a {held.type} in this portfolio, and a {sent.type} "
                f"here. A factor keeps one type: send it {form[held.type]}.",
                sent.name,
            )
        factors[sent.name] = held.model_copy(update={carried: True})
    return [factors[name] for name in sorted(factors)]


def _fields_of_every_row(exposures: pl.DataFrame) -> list[str]:
    in_use = columns_in_use(exposures).columns
    fields = [name for name in _ON_ALL_ROWS_OR_NONE if name in in_use]
    for name in fields:
        if lacking := exposures[name].null_count():
            group = exposures["group"].filter(exposures[name].is_null())[0]
            raise _refusal(
                f"The field {name} would be on some exposure rows only: {lacking:,} of the "
                f"{exposures.height:,} in force would lack it, the first of them in group "
                f"{group!r}. Give it on every row or on none; to change that, reverse the earlier "
                "batches.",
                name,
            )
    return fields


def _refusal(detail: str, column: str) -> InvalidInputError:
    return InvalidInputError(detail, [Fault(detail, column=column)])
