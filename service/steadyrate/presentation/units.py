"""What each figure is per."""

from steadyrate.schemas.ratings import RatingOverview, RatingSummary

VOLUME = {"exposure": "exposure", "claim": "claims", "weight": "weight"}
"""What a plan's `exposure` counts, by the plan's unit."""
_PER = {
    "exposure": "per unit of exposure",
    "claim": "per claim",
    "weight": "per unit of weight",
    None: "per claim or unit of weight",  # release 1.0.0 did not record which
}


def per(unit: str | None, currency: str | None = None) -> str:
    """Such as "USD per claim"."""
    return f"{currency} {_PER[unit]}" if currency else _PER[unit]


def of_total(unit: str) -> str:
    """What a plan's totals are on."""
    return "the latest period's exposure" if unit == "exposure" else f"all the {VOLUME[unit]} rated"


def has_exposure(run: RatingSummary) -> bool:
    return run.collective.pure_premium is not None


def of_rate(run: RatingSummary) -> str | None:
    """The unit of the figure that leads, where `run.unit` is that of `premium`."""
    return "exposure" if has_exposure(run) else run.unit


def is_on_loss_ratios(run: RatingSummary) -> bool:
    """Its base, or its structural figures, cap and sectors, are ratios to the manual premium."""
    return run.collective.manual_rate is not None


def of_levels(run: RatingSummary, currency: str | None = None) -> str:
    """The unit of its base, or of its structural figures, cap and sectors."""
    return "of the manual premium" if is_on_loss_ratios(run) else per(run.unit, currency)


def of_variances(run: RatingSummary, currency: str | None = None) -> str:
    return "(loss ratio)²" if is_on_loss_ratios(run) else f"({per(run.unit, currency)})²"


def is_faded(run: RatingSummary) -> bool:
    spec = run.selection.chosen if isinstance(run, RatingOverview) and run.selection else run.spec
    return spec.decay not in (None, 1)


def size(run: RatingSummary) -> str:
    """What a group's `weight` measures, and so what earns it credibility."""
    if run.tariff:
        name = "expected capped losses"
    elif is_on_loss_ratios(run):
        name = "manual premium"
    else:
        name = VOLUME[run.unit or "weight"]
    return f"faded {name}" if is_faded(run) else name
