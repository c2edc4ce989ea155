"""Rates against what happened: by period, and on what a fit did not see."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from steadyrate.presentation import units, wording
from steadyrate.presentation.charts import canvas
from steadyrate.presentation.charts.canvas import ACCENT, MUTED, PALE, WARM, Chart
from steadyrate.presentation.figures import Money
from steadyrate.schemas.experience import PeriodExperience
from steadyrate.schemas.studies import BacktestScore

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PERIODS = 60
_MOST_TICKS = 7


def by_period(periods: Sequence[PeriodExperience], currency: str | None) -> Chart:
    shown = periods[-_MOST_PERIODS:]

    def plot(axes: Axes) -> None:
        for name, colour, is_new in [("Actual", PALE, False), ("Actual, not rated", WARM, True)]:
            bars = {at: p.losses for at, p in enumerate(shown) if (p.rated is False) == is_new}
            if bars:
                axes.bar(list(bars), list(bars.values()), 0.6, color=colour, label=name)
        axes.plot([p.expected for p in shown], "o-", color=ACCENT, ms=4, label="Expected")
        ticks = range(0, len(shown), 1 + len(shown) // (_MOST_TICKS + 1))
        names = [shown[at].period for at in ticks]
        axes.set_xticks(ticks, ["none" if name is None else str(name) for name in names])
        _amounts(axes, Money(currency).titled("Losses"))

    caption = "Expected is what the run's rates collect in each period."
    if len(shown) < len(periods):
        caption += f" Showing the last {len(shown)} of {len(periods):,} periods."
    return canvas.draw("Actual against expected", caption, 2.5, plot)


def lift(result: BacktestScore, currency: str | None) -> Chart:
    slices = result.lift or []
    tenths = range(1, len(slices) + 1)

    def plot(axes: Axes) -> None:
        axes.bar(tenths, [each.actual for each in slices], 0.6, color=PALE, label="Actual")
        predicted = [each.predicted for each in slices]
        axes.plot(tenths, predicted, "o-", color=ACCENT, ms=4, label="Predicted")
        axes.set_xticks(tenths)
        axes.set_xlabel("Tenths of the exposure, from the lowest rates up")
        _amounts(axes, units.per("exposure", currency))

    caption = "On exposure that the fit did not see. The bars should climb with the line."
    return canvas.draw(f"Lift: {wording.title(result.spec)}", caption, 2.7, plot)


def _amounts(axes: Axes, title: str) -> None:
    axes.set_ylabel(title[:1].upper() + title[1:], color=MUTED)
    axes.locator_params(axis="y", nbins=5)
    axes.yaxis.set_major_formatter(canvas.tick)
    axes.grid(axis="y")
    canvas.legend(axes)
