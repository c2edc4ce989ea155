"""One spec against another: sensitivity, backtest and the change between two runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from steadyrate.presentation import units, wording
from steadyrate.presentation.charts import canvas
from steadyrate.presentation.charts.canvas import ACCENT, MUTED, PALE, WARM, Chart
from steadyrate.presentation.figures import percent
from steadyrate.schemas.studies import BacktestScore
from steadyrate.usecases.runs.browsing import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MOVES = 12


def share_collected(cells: Sequence[Trial]) -> Chart:
    def plot(axes: Axes) -> None:
        for method, colour, marker in [("winsorized", ACCENT, "o"), ("trimmed", WARM, "s")]:
            own = [cell for cell in cells if cell.method == method]
            shares = np.array([cell.share_collected for cell in own], dtype=float)
            name = method.capitalize()
            axes.plot([c.q for c in own], shares, marker=marker, ms=4, color=colour, label=name)
        _against_q(axes)
        canvas.legend(axes)

    caption = "Credibility premium over losses. The balance has to load the rest back."
    return canvas.draw("Share of the losses collected", caption, 3.3, plot)


def premiums_against_q(groups: Sequence[str], cells: Sequence[Trial]) -> Chart:
    """`cells` are of one method, from the least q up."""
    premiums, first = np.array([cell.rates for cell in cells]), cells[0].rating
    base = np.where(premiums[0] == 0, np.nan, premiums[0])
    changes = (premiums - base) / abs(base)
    qs, last = [cell.q for cell in cells], np.nan_to_num(changes[-1])

    def plot(axes: Axes) -> None:
        axes.plot(qs, changes, color=PALE, linewidth=0.9)
        for at, colour in {int(last.argmin()): ACCENT, int(last.argmax()): WARM}.items():
            axes.plot(qs, changes[:, at], color=colour, linewidth=1.8)
            name = canvas.label(groups[at])
            axes.annotate(
                name,
                (qs[-1], last[at]),
                (5, 0),
                textcoords="offset points",
                va="center",
                color=colour,
            )
        _against_q(axes)

    caption = (
        f"{cells[0].method.capitalize()}: each line is the change from q = 0 in a group's rate "
        f"{units.per(units.of_rate(first))}."
    )
    if len(groups) < first.totals.groups:
        caption += f" Showing {len(groups)} of {first.totals.groups:,} groups, in order of name."
    return canvas.draw("How rates move", caption, 3.3, plot)


def deviance_removed(results: Sequence[BacktestScore]) -> Chart:
    return _departures(
        "Deviance removed",
        "Of a flat rate's error on exposure that the fit did not see. Further right is better.",
        [(_name(result), result.deviance_removed) for result in results],
        falls=WARM,
        rises=ACCENT,
    )


def deviance(results: Sequence[BacktestScore]) -> Chart:
    return _departures(
        "Error against classical credibility",
        "Deviance on claims that the fit did not see. Further left is better.",
        [(_name(result), _less_one(result.relative_deviance)) for result in results],
    )


def bias(results: Sequence[BacktestScore]) -> Chart:
    return _departures(
        "Premium against actual losses",
        "Left of the line, the premiums would have fallen short. Nearer to it is better.",
        [(_name(result), _less_one(result.predicted_over_actual)) for result in results],
        falls=MUTED,
        rises=MUTED,
    )


def moves(changes: Sequence[tuple[str, float | None]], unit: str | None) -> Chart | None:
    """Each group with its change, the largest first."""
    moved = [(canvas.label(group), share) for group, share in changes[:_MOST_MOVES] if share]
    shown = sorted(moved, key=lambda move: -move[1])
    caption = f"The change in the rate {units.per(unit)} of the {len(shown)} that move most."
    return _departures("Largest moves", caption, shown) if shown else None


def _departures(
    title: str,
    caption: str,
    rows: Sequence[tuple[str, float | None]],
    falls: str = ACCENT,
    rises: str = WARM,
) -> Chart:
    def plot(axes: Axes) -> None:
        for row, (_, share) in enumerate(rows):
            axes.barh(row, share or 0, 0.6, color=falls if (share or 0) < 0 else rises)
            canvas.write_beside(axes, row, percent(share, signed=True))
        axes.use_sticky_edges = False
        axes.axvline(0, color=MUTED, linewidth=1)
        axes.set_yticks(range(len(rows)), [name for name, _ in rows])
        axes.invert_yaxis()
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(canvas.percent_tick)
        axes.grid(axis="x")

    return canvas.draw(title, caption, 0.7 + 0.28 * len(rows), plot)


def _against_q(axes: Axes) -> None:
    axes.set_xlabel("q, the share of largest claims clipped")
    axes.xaxis.set_major_formatter(canvas.percent_tick)
    axes.yaxis.set_major_formatter(canvas.percent_tick)
    axes.grid()


def _name(result: BacktestScore) -> str:
    spec = result.spec
    return (
        f"{spec.method.capitalize()}, no balance" if spec.balance == "none" else wording.title(spec)
    )


def _less_one(ratio: float | None) -> float | None:
    return None if ratio is None else ratio - 1
