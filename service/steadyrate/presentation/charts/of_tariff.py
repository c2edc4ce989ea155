"""A factor's relativities, beside the experience and the exposure behind them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from steadyrate.presentation.charts import canvas
from steadyrate.presentation.charts.canvas import ACCENT, INK, MUTED, PALE, WARM, Chart
from steadyrate.presentation.figures import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEVELS = 24
_LONGEST_BAR = 0.3  # of the chart's width
_REACH = 3  # times the largest relativity, so that one wild level cannot flatten the rest


def relativities(
    factor: str, shown: pl.DataFrame, levels: pl.DataFrame, *, with_raw: bool
) -> Chart:
    """`shown` are some of the factor's `levels`."""
    exposure, losses = levels.select("exposure", "losses").sum().row(0)
    rows = np.arange(shown.height)
    shares = shown["exposure"].to_numpy() / exposure
    raw = shown["raw"].to_numpy() / (losses / exposure or np.nan)
    actual = shown["actual_over_expected"].to_numpy()
    edge = _REACH * shown["relativity"].to_numpy().max()
    is_beyond = (actual > edge) | ((raw > edge) & with_raw)
    bands = shown["lowest"].count()

    def plot(axes: Axes) -> None:
        bars = shares / shares.max() * _LONGEST_BAR
        for row, (bar, share) in enumerate(zip(bars, shares, strict=True)):
            axes.axhspan(row - 0.35, row + 0.35, xmax=bar, color=PALE, alpha=0.4, linewidth=0)
            canvas.write_beside(axes, row, percent(share))
        axes.axvline(1, color=MUTED, ls="--", lw=1)
        if with_raw:
            axes.plot(np.minimum(raw, edge), rows, "o", color=WARM, mfc="none", label="Raw")
        label = "Actual ÷ expected"
        axes.plot(np.minimum(actual, edge), rows, "|", color=INK, ms=9, mew=1.5, label=label)
        for row in rows[is_beyond]:
            axes.annotate("→", (edge, row), (4, 0), textcoords="offset points", va="center")
        axes.plot(shown["relativity"][:bands], rows[:bands], color=ACCENT, lw=1)
        axes.plot(shown["relativity"], rows, "o", color=ACCENT, ms=5, label="Relativity")
        axes.set_yticks(rows, map(canvas.label, shown["level"]))
        axes.set_ylim(shown.height - 0.4, -0.6)
        left, right = axes.get_xlim()
        axes.set_xlim(min(0, left), right * 1.05)
        canvas.value_axis(axes, "Multiplier")
        axes.grid(axis="x")
        canvas.legend(axes)

    caption = "Bars and percentages are shares of the exposure. " + (
        "Raw is losses per unit of exposure over the portfolio's, with no cap and no other factor."
        if with_raw
        else "These relativities adjust the manual premium."
    )
    if is_beyond.any():
        caption += " An arrow marks a figure that is off the scale."
    if shown.height < levels.height:
        caption = f"Showing the {shown.height} largest of {levels.height:,} levels. {caption}"
    return canvas.draw(factor, caption, max(1.15 + 0.2 * shown.height, 1.9), plot)
