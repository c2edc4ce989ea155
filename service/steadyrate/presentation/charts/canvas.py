"""The one look of all charts, and the only module that loads matplotlib."""

from __future__ import annotations

import base64
import io
import threading
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.backend_bases import RendererBase

INK, MUTED, PALE, ACCENT, WARM = "#1c2733", "#5b6775", "#b4bec9", "#0d6b6e", "#c2622a"

# Narrow, so that the text can still be read on a phone.
_WIDTH_INCHES = 4.8
_PIXELS_PER_INCH = 96
_SVG_DPI = 72
_MARGIN_POINTS = 3
_BESIDE = "legend-beside"
_LONGEST_LABEL = 22
_STYLE: dict[Any, Any] = {
    # The browser draws the text, in any script. These fonts only measure it, and naming the last
    # resort keeps a missing glyph from being a warning.
    "svg.fonttype": "none",
    "font.family": ["DejaVu Sans", "Last Resort High-Efficiency"],
    "font.size": 9.5,
    "text.parse_math": False,
    "svg.hashsalt": "steadyrate",  # the same figures give the same bytes
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": PALE,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "grid.color": "#e7ebef",
    "xtick.color": PALE,
    "xtick.labelcolor": MUTED,
    "xtick.minor.size": 0,
    "ytick.major.size": 0,
    "ytick.labelcolor": INK,
}
_PAGE_FONT = "text{font-family:system-ui,'Segoe UI',Helvetica,Arial,sans-serif!important}"
# matplotlib's settings are global to the process.
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    source: str
    """A data URL. As an image, an SVG can run nothing and fetch nothing."""
    width: int
    height: int


def draw(title: str, caption: str, inches_high: float, plot: Callable[[Axes], None]) -> Chart:
    # Imported on first use: it is slow to load, and most processes never draw.
    from matplotlib import rc_context
    from matplotlib.backends.backend_svg import RendererSVG
    from matplotlib.figure import Figure

    output, unsigned = io.StringIO(), dict.fromkeys(["Creator", "Date", "Format", "Type"])
    with _DRAWING, rc_context(_STYLE):
        figure = Figure(figsize=(_WIDTH_INCHES, inches_high), dpi=_SVG_DPI, frameon=False)
        # Small at first, so that no label sticks out further once it has been given its room.
        axes = figure.add_axes((0.4, 0.3, 0.2, 0.4), facecolor="none")
        axes.locator_params(nbins=6)  # or the ticks would change with that room
        plot(axes)
        renderer = RendererSVG(*figure.bbox.size, output, metadata=unsigned)  # type: ignore[no-untyped-call]
        _fill_figure(axes, renderer)
        figure.draw(renderer)
        renderer.finalize()  # type: ignore[no-untyped-call]
    svg = output.getvalue().replace("</style>", f"{_PAGE_FONT}</style>", 1)
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    width, height = (round(inches * _PIXELS_PER_INCH) for inches in (_WIDTH_INCHES, inches_high))
    return Chart(title, caption, source, width, height)


def _fill_figure(axes: Axes, renderer: RendererBase) -> None:
    """All but the room of its labels and legend. A layout engine would measure them four times."""
    for axis in (axes.xaxis, axes.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)  # or every tick is measured again, to place nothing
    labelled = axes.get_tightbbox(renderer, for_layout_only=True)
    assert labelled is not None
    room = axes.figure.bbox.padded(-_MARGIN_POINTS)
    for key in axes.figure.legends:
        taken = key.get_window_extent(renderer).padded(_MARGIN_POINTS)
        if key.get_gid() == _BESIDE:
            room.x1 = taken.x0
        else:
            room.y1 = taken.y0
    room.set_points(room.get_points() + axes.bbox.get_points() - labelled.get_points())
    axes.set_position(room.transformed(axes.figure.transFigure.inverted()))


def legend(axes: Axes) -> None:
    handles, _ = axes.get_legend_handles_labels()
    axes.figure.legend(
        loc="upper center",
        ncols=len(handles),
        frameon=False,
        handlelength=1.2,
        handletextpad=0.4,
        columnspacing=1.0,
    )


def legend_beside(axes: Axes) -> None:
    axes.figure.legend(loc="upper right", frameon=False, handlelength=1).set_gid(_BESIDE)


def write_beside(axes: Axes, row: int, text: str) -> None:
    """In a column to the right, where no bar can cover it."""
    edge = axes.get_yaxis_transform()
    axes.annotate(text, (1, row), (7, 0), edge, "offset points", va="center")


def label(text: str) -> str:
    """A user's text, short enough for an axis and without what XML cannot hold."""
    text = "".join(char if char.isprintable() else " " for char in text)
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def tick(value: float, _position: float = 0) -> str:
    size, suffix = next(
        (unit for unit in [(1e12, "T"), (1e9, "B"), (1e6, "M")] if abs(value) >= unit[0]), (1, "")
    )
    return f"{Decimal(f'{round(value / size, 15):z.12g}'):,f}{suffix}".replace("-", "−")


def percent_tick(share: float, _position: float = 0) -> str:
    return f"{tick(share * 100)}%"


def value_axis(axes: Axes, title: str) -> None:
    """The horizontal one, with few ticks, as small rates make long labels."""
    axes.set_xlabel(title[:1].upper() + title[1:])
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter(tick)
