"""Each group's line through time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from steadyrate.presentation import units
from steadyrate.presentation.charts import canvas
from steadyrate.presentation.charts.canvas import MUTED, Chart
from steadyrate.presentation.charts.of_run import largest
from steadyrate.schemas.runs import RunRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = [f"C{number}" for number in range(10) if number != 7]  # grey is the collective's


def lines(run: RunRecord, groups: pl.DataFrame, currency: str | None) -> Chart:
    priced, totals, collective = run.structural.to_period, run.totals, run.collective
    assert priced is not None
    rated = np.array([totals.first_period, totals.last_period], dtype=float)
    whole = np.array([min(rated[0], priced), max(rated[1], priced)])
    shown = largest(groups, len(_COLOURS)).sort("premium", descending=True)

    def plot(axes: Axes) -> None:
        def draw(label: str, premium: float, slope: float, colour: str) -> None:
            axes.plot(rated, premium + slope * (rated - priced), color=colour, label=label)
            axes.plot(whole, premium + slope * (whole - priced), ":", color=colour)
            axes.plot(priced, premium, "o", color=colour, markersize=4)

        for number, (group, premium, slope) in enumerate(shown["group", "premium", "slope"].rows()):
            # A label that starts with _ would be left out of the legend.
            draw(f" {canvas.label(group)}", premium, slope, _COLOURS[number])
        draw("Collective", collective.premium, collective.slope or 0, MUTED)
        axes.set(xlabel="Period", ylabel=units.per(run.unit, currency))
        axes.locator_params(axis="x", integer=True, nbins=6)
        axes.xaxis.set_major_formatter("{x:.0f}")
        axes.yaxis.set_major_formatter(canvas.tick)
        axes.grid()
        canvas.legend_beside(axes)

    caption = f"With credibility and the load. The dots are the premiums for period {priced}."
    if shown.height < groups.height:
        caption = f"Showing the {shown.height} largest of {groups.height:,} groups. {caption}"
    return canvas.draw("Each group's line", caption, 3.0, plot)
