"""What a run did to its groups and to the losses."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from steadyrate.presentation.arithmetic import load_factor
from steadyrate.presentation.charts import canvas
from steadyrate.presentation.charts.canvas import ACCENT, INK, MUTED, PALE, WARM, Chart
from steadyrate.presentation.figures import Money, counted, fixed, number, places_for
from steadyrate.schemas.runs import RunRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 30
_MOST_POINTS = 300


def largest(groups: pl.DataFrame, count: int) -> pl.DataFrame:
    return groups.top_k(count, by=["weight", "group"], reverse=[False, True])


def premiums(run: RunRecord, groups: pl.DataFrame, currency: str | None) -> Chart:
    shown = largest(groups, _MOST_ROWS).sort("premium", "group", descending=[False, True])
    rows = np.arange(shown.height)
    raw, robust, premium, error = (
        shown[name].cast(pl.Float64).to_numpy()
        for name in ("mean", "robust_mean", "premium", "standard_error")
    )
    error = error * (load_factor(run) or 1)

    def plot(axes: Axes) -> None:
        axes.hlines(rows, premium - error, premium + error, ACCENT, linewidth=6, alpha=0.22)
        axes.plot(raw, rows, "o", color=WARM, markerfacecolor="none", label="Raw mean")
        axes.plot(robust, rows, "|", color=INK, markersize=9, mew=1.5, label="Robust mean")
        axes.plot(premium, rows, "o", color=ACCENT, markersize=5, label="Premium")
        axes.axvline(run.collective.premium, color=MUTED, ls="--", lw=1, label="Collective")
        axes.set_yticks(rows, map(canvas.label, shown["group"]))
        axes.set_ylim(-0.7, shown.height - 0.3)
        axes.set_xlabel(
            Money(currency).titled("Per unit of weight" if is_weighted(groups) else "Per claim")
        )
        axes.locator_params(axis="x", nbins=5)
        axes.xaxis.set_major_formatter(canvas.tick)
        axes.grid()
        canvas.legend(axes)

    caption = "The premium and the collective include the load."
    if shown["standard_error"].count():
        caption += " The band is one standard error either side, carried through the balance."
    if shown.height < groups.height:
        caption = f"Showing the {shown.height} largest of {groups.height:,} groups. {caption}"
    return canvas.draw(
        "From raw mean to premium", caption, max(1.15 + 0.185 * shown.height, 1.9), plot
    )


def credibility(run: RunRecord, groups: pl.DataFrame) -> Chart:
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
        axes.set_xlabel(f"{'Weight' if is_weighted(groups) else 'Claims'} in the group (log scale)")
        axes.xaxis.set_major_formatter(canvas.tick)
        axes.yaxis.set_major_formatter("{x:.0%}")
        axes.grid()

    caption = (
        f"Z = size ÷ (size + k): a group of size {number(k)} is half believed."
        if k
        else "In this run, credibility does not depend on size."
    )
    if picked.size < points.height:
        caption += (
            f" Showing a sample of {picked.size} sizes among {counted(sizes.height, 'group')}."
        )
    return canvas.draw("Credibility against size", caption, 2.7, plot)


def losses(run: RunRecord, groups: pl.DataFrame, currency: str | None) -> Chart:
    totals = run.totals
    robust_total = float((groups["weight"] * groups["robust_mean"]).sum())
    levels = [totals.losses, robust_total, totals.credibility_premium, totals.premium]
    places = places_for(max(map(abs, levels)), least=0)
    # Rounded first, so that the steps between them add up as written.
    lost, kept, blended, charged = (round(level, places) for level in levels)
    # Each bar by its two ends. One that starts at 0 is a level, and the others are steps.
    bars = {
        "Losses": (0, lost, MUTED),
        "Clipped": (lost, kept, WARM),
        "Kept": (0, kept, MUTED),
        **({"Credibility blend": (kept, blended, PALE)} if blended != kept else {}),
        "Loaded back": (blended, charged, WARM),
        "Premium": (0, charged, ACCENT),
    }

    def plot(axes: Axes) -> None:
        for row, (start, end, colour) in enumerate(bars.values()):
            axes.barh(row, end - start, 0.62, left=start, color=colour)
            canvas.write_beside(axes, row, fixed(end - start, places, signed=bool(start)))
        axes.set_yticks(range(len(bars)), list(bars))
        axes.invert_yaxis()
        axes.set_xlabel(Money(currency).titled("Total"))
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(canvas.tick)
        axes.grid(axis="x")

    caption = "Kept is each group's robust mean times its size."
    return canvas.draw("Where the losses went", caption, 2.5, plot)


def is_weighted(groups: pl.DataFrame) -> bool:
    return bool((groups["weight"] != groups["claims"]).any())


def _round_sizes(low: float, high: float) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    steps = (1, 2, 5) if len(decades) <= 3 else (1,)
    sizes = [step * 10.0**decade for decade in decades[:: 1 + len(decades) // 8] for step in steps]
    return [size for size in sizes if low <= size <= high]
