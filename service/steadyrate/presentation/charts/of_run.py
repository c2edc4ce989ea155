"""What a run did to its groups and to the losses."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from steadyrate.presentation import units, wording
from steadyrate.presentation.arithmetic import load_factor
from steadyrate.presentation.charts import canvas
from steadyrate.presentation.charts.canvas import ACCENT, INK, MUTED, PALE, WARM, Chart
from steadyrate.presentation.figures import Money, counted, fixed, number, places_for
from steadyrate.schemas.runs import RunRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 30
_MOST_POINTS = 300
_STROKE = {"marker": "|", "color": INK, "markersize": 9, "mew": 1.5}
_MARKS: dict[str, dict[str, Any]] = {
    "Raw": {"marker": "o", "color": WARM, "markerfacecolor": "none"},
    "Robust": _STROKE,
    "Without its mod": _STROKE,
}


def largest(groups: pl.DataFrame, count: int) -> pl.DataFrame:
    """By exposure where there is any: to choose by claims would pick the unlucky."""
    return groups.top_k(count, by=["exposure", "weight", "group"], reverse=[False, False, True])


def premiums(run: RunRecord, groups: pl.DataFrame, currency: str | None) -> Chart:
    points, caption = _points(run)
    shown = largest(groups, _MOST_ROWS).select("group", **points).sort("rate", "group")
    rows, rate = np.arange(shown.height), shown["rate"].to_numpy()
    name = "Pure premium" if units.has_exposure(run) else "Premium"
    overall = run.collective.pure_premium if units.has_exposure(run) else run.collective.premium

    def plot(axes: Axes) -> None:
        if "error" in shown:
            error = shown["error"].cast(pl.Float64).to_numpy()
            axes.hlines(rows, rate - error, rate + error, ACCENT, linewidth=6, alpha=0.22)
        for label, style in _MARKS.items():
            if label in shown:
                axes.plot(shown[label].cast(pl.Float64), rows, ls="", label=label, **style)
        axes.plot(rate, rows, "o", color=ACCENT, markersize=5, label=name)
        axes.axvline(overall or 0, color=MUTED, ls="--", lw=1)
        axes.set_yticks(rows, map(canvas.label, shown["group"]))
        axes.set_ylim(-0.7, shown.height - 0.3)
        canvas.value_axis(axes, units.per(units.of_rate(run), currency))
        axes.grid()
        canvas.legend(axes)

    caption += " The dashed line is the collective, with its load."
    if "error" in shown and shown["error"].count():
        caption += " The band is one standard error either side, carried through the balance."
    if shown.height < groups.height:
        caption = f"Showing the {shown.height} largest of {groups.height:,} groups. {caption}"
    title = f"From raw experience to {name.lower()}"
    return canvas.draw(title, caption, max(1.15 + 0.185 * shown.height, 1.9), plot)


def _points(run: RunRecord) -> tuple[dict[str, pl.Expr], str]:
    """What to plot of each group, all in the unit of its rate, and a word on that."""
    rate, raw = pl.col("pure_premium" if units.has_exposure(run) else "premium"), pl.col("mean")
    of_losses = "Raw is the group's own losses over its exposure."
    if run.tariff:
        return {"rate": rate, "Raw": raw, "Without its mod": rate / pl.col("mod")}, of_losses
    if run.frequency is None:
        error = pl.col("standard_error") * (load_factor(run) or 1)
        points = {"rate": rate, "Raw": raw, "Robust": pl.col("robust_mean"), "error": error}
        if run.structural.to_period is not None:
            return points, "Raw is the group's mean in its own periods; robust, in the one priced."
        return points, "Raw and robust are the group's own means, before and after clipping."
    if run.unit == "weight" and units.is_faded(run):  # only the faded weights are stored
        return {"rate": rate}, "Each dot is frequency × premium × off-balance."
    volume = pl.col("claims" if run.unit == "claim" else "weight")
    return {"rate": rate, "Raw": raw.fill_null(0) * volume / pl.col("exposure")}, of_losses


def credibility(run: RunRecord, groups: pl.DataFrame) -> Chart:
    standard, size = run.structural.full_credibility, units.size(run)
    if standard and run.unit == "exposure":
        groups, size = groups.with_columns(weight="claims"), "claims"
    sizes = groups.filter(pl.col("weight") > 0).select("weight", "credibility")
    points = sizes.unique("weight").sort("weight")
    picked = np.unique(np.linspace(0, points.height - 1, _MOST_POINTS).round().astype(int))
    weight, z = points[picked].to_numpy().T
    k = run.structural.k
    low, high = weight[0] / 1.5, weight[-1] * 1.5

    def plot(axes: Axes) -> None:
        if k:
            curve = np.geomspace(low, high, 80)
            axes.plot(curve, curve / (curve + k), color=PALE, linewidth=1.2)
        axes.plot(weight, z, "o", color=ACCENT, markersize=4.5, alpha=0.8)
        axes.set(xscale="log", xlim=(low, high), ylim=(-0.04, 1.04), ylabel="Credibility Z")
        axes.set_xticks(_round_sizes(low, high))
        axes.set_xticks([], minor=True)
        axes.set_xlabel(f"A group's {size} (log scale)")
        axes.xaxis.set_major_formatter(canvas.tick)
        axes.yaxis.set_major_formatter("{x:.0%}")
        axes.grid()

    caption = "In this run, credibility does not depend on size."
    if k:
        caption = f"Z = size ÷ (size + k): a group of size {number(k)} is half believed."
    elif standard:
        caption = f"Z = √(claims ÷ {number(standard)}), up to 100%."
    if run.frequency:
        caption += f" This Z is of the premium {units.per(run.unit)}; frequency has its own."
    if picked.size < points.height:
        caption += (
            f" Showing a sample of {picked.size} sizes among {counted(sizes.height, 'group')}."
        )
    return canvas.draw("Credibility against size", caption, 2.7, plot)


def losses(run: RunRecord, groups: pl.DataFrame, currency: str | None) -> Chart:
    totals, robust_total = run.totals, _kept(run, groups)
    collected = totals.premium if totals.pure_premium is None else totals.pure_premium
    levels = [totals.losses, robust_total, totals.credibility_premium, totals.premium, collected]
    places = places_for(max(map(abs, levels)), least=0)
    # Rounded first, so that the steps between them add up as written.
    lost, kept, blended, loaded, final = (round(level, places) for level in levels)
    # Each bar by its two ends. One that starts at 0 is a level, and the others are steps.
    bars = {
        "Losses": (0, lost, MUTED),
        "Clipped and faded" if units.is_faded(run) else "Clipped": (lost, kept, WARM),
        "Kept": (0, kept, MUTED),
        **({"Credibility blend": (kept, blended, PALE)} if blended != kept else {}),
        "Loaded back": (blended, loaded, WARM),
        **({"Frequency blend": (loaded, final, PALE)} if final != loaded else {}),
        "Collected": (0, final, ACCENT),
    }

    def plot(axes: Axes) -> None:
        for row, (start, end, colour) in enumerate(bars.values()):
            axes.barh(row, end - start, 0.62, left=start, color=colour)
            canvas.write_beside(axes, row, fixed(end - start, places, signed=bool(start)))
        axes.set_yticks(range(len(bars)), list(bars))
        axes.invert_yaxis()
        canvas.value_axis(axes, Money(currency).titled("Total"))
        axes.grid(axis="x")

    caption = f"Totals over {wording.periods_rated(run)}. The balance loads back what is not kept."
    return canvas.draw("Where the losses went", caption, 2.5, plot)


def _kept(run: RunRecord, groups: pl.DataFrame) -> float:
    """The losses after clipping. Where the robust means do not add up to them, after the blend."""
    if run.tariff or units.is_faded(run) or run.structural.to_period is not None:
        return run.totals.credibility_premium
    kept = pl.col("weight") * pl.col("robust_mean") / pl.col("manual_rate").fill_null(1)
    return float(groups.select(kept.sum()).item())


def _round_sizes(low: float, high: float) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    room = 3 if high < 10_000 else 2  # long labels need more of it
    steps = (1, 2, 5) if len(decades) <= room else (1,)
    sizes = [step * 10.0**decade for decade in decades[:: 1 + len(decades) // 8] for step in steps]
    return [size for size in sizes if low <= size <= high]
