"""A run's figures for the whole portfolio, each with its unit and a line of meaning."""

from collections.abc import Iterator
from typing import NamedTuple

from steadyrate.presentation import units
from steadyrate.presentation.figures import Money, fixed, number, percent, places_for
from steadyrate.schemas.ratings import RatingOverview, RatingSummary, Tariff


class Parameter(NamedTuple):
    name: str
    symbol: str
    value: str
    unit: str
    meaning: str


def parameters(run: RatingSummary, currency: str | None) -> Iterator[Parameter]:
    if run.tariff:
        yield from _of_tariff(run, run.tariff, currency)
    else:
        yield from _structural(run, currency)
        yield from _of_lines(run, currency)
        yield from _standards(run)
    if run.frequency:
        yield Parameter(
            "Frequency",
            "",
            number(run.frequency.collective_premium),
            f"{'weight' if run.unit == 'weight' else 'claims'} {units.per('exposure')}",
            "What is expected of a group before its own claims are seen.",
        )
    if (factor := run.totals.off_balance) not in (None, 1):
        cause = "Losses ÷ capped losses" if run.tariff else "Losses ÷ what frequency × size gives"
        meaning = f"{cause}. Every pure premium is multiplied by it."
        yield Parameter("Off-balance", "", fixed(factor, places_for(factor, 4)), "", meaning)
    if run.development:
        developed = [f"{period}: × {number(f)}" for period, f in run.development.items() if f != 1]
        meaning = f"Claims were brought to their final cost. {'; '.join(developed)}"
        yield Parameter("Development", "", number(len(developed)), "periods developed", meaning)


def _of_tariff(run: RatingSummary, tariff: Tariff, currency: str | None) -> Iterator[Parameter]:
    meaning = "Capped losses where every relativity is 1."
    yield Parameter("Base", "", *_level(run, tariff.base, currency), meaning)
    meaning = "No claim counts for more than this in a relativity or a mod."
    yield Parameter("Cap", "", Money(None)(tariff.cap), units.per("claim", currency), meaning)


def _structural(run: RatingSummary, currency: str | None) -> Iterator[Parameter]:
    found, squared = run.structural, units.of_variances(run, currency)
    meaning = "What is expected of a group before its own claims are seen, with no load."
    yield Parameter("Collective", "μ", *_level(run, found.collective_premium, currency), meaning)
    if found.process_variance is not None:
        meaning = (
            "How much losses vary within a group of size 1. More of it means less credibility."
        )
        yield Parameter("Process variance", "v", number(found.process_variance), squared, meaning)
    if found.between_variance is not None:
        meaning = "How much groups truly differ. More of it means more credibility."
        if (raw := found.between_variance_raw) is not None and raw < 0:
            meaning = f"Estimated at {number(raw)} and set to 0: groups differ only by chance."
        yield Parameter("Between variance", "a", number(found.between_variance), squared, meaning)
    if found.k is not None:
        meaning = "v ÷ a: the size that earns a group 50% credibility."
        yield Parameter("Credibility constant", "k", number(found.k), units.size(run), meaning)
    hierarchy = run.hierarchy if isinstance(run, RatingOverview) else None
    for tier in (tier for tier in hierarchy or [] if tier.between_variance is not None):
        meaning = f"How much the levels of {tier.factor} under one parent truly differ."
        yield Parameter(
            f"Variance of {tier.factor}", "", number(tier.between_variance), squared, meaning
        )
    if found.between_sector_variance is not None and not hierarchy:
        meaning = "How much sectors truly differ from one another."
        yield Parameter(
            "Sector variance", "", number(found.between_sector_variance), squared, meaning
        )
    if found.cap is not None:
        row = "claim" if run.unit == "claim" else "row"
        meaning = f"No {row} counts for more than this in its group's mean."
        yield Parameter("Cap", "", *_level(run, found.cap, currency), meaning)


def _of_lines(run: RatingSummary, currency: str | None) -> Iterator[Parameter]:
    if (slope := run.structural.slope) is not None:
        meaning = "The premiums and the collective are for this period."
        yield Parameter("Period priced", "", str(run.structural.to_period), "", meaning)
        meaning = "How much the collective rises from one period to the next, with no load."
        yield Parameter("Collective slope", "", *_level(run, slope, currency), meaning)


def _standards(run: RatingSummary) -> Iterator[Parameter]:
    sizes = "losses per exposure" if run.unit == "exposure" else "claim size"
    for subject, found in {sizes: run.structural, "frequency": run.frequency}.items():
        if found and found.full_credibility is not None:
            meaning = "So many earn full credibility. Below it, Z = √(claims ÷ standard)."
            yield Parameter(
                f"Standard for {subject}", "", number(found.full_credibility), "claims", meaning
            )
    if run.structural.cv_squared is not None:
        meaning = "A claim's variance over the square of its mean, on which that standard rests."
        yield Parameter("Spread of claims", "CV²", number(run.structural.cv_squared), "", meaning)


def _level(run: RatingSummary, value: float, currency: str | None) -> tuple[str, str]:
    written = percent(value) if units.is_on_loss_ratios(run) else Money(None)(value)
    return written, units.of_levels(run, currency)
