"""Figures as they are written, and arithmetic that a calculator confirms."""

import io
import math
import re
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from matplotlib import rc_context, rcParams
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.transforms import Bbox

from steadyrate.presentation import figures
from steadyrate.presentation.arithmetic import working
from steadyrate.presentation.charts import canvas
from steadyrate.presentation.figures import Money
from steadyrate.schemas.runs import Run
from steadyrate.usecases.runs import factors
from tests.console.books import RUNS, run_of
from tests.servers import operator

LOGNORMAL = {"family": "lognormal", "shape": 1, "prior": {"mean": 2, "sd": 0.5}}
SPECS = [
    {"q": 0.2},
    {"method": "trimmed", "p": 0.1, "q": 0.2, "balance": "none"},
    {"method": "classical", "collective": 12.5},
    {"method": "capped", "hierarchical": True, "balance": "multiplicative"},
    {"method": "flat"},
    {"method": "auto", "hierarchical": True},
    {"model": LOGNORMAL, "q": 0.2},
]


def value_of(terms):
    """Exactly, from the text alone."""
    text = "".join(term.text for term in terms).translate(str.maketrans("×÷−", "*/-", ","))
    code = re.sub(r"[\d.]+", r"Fraction('\g<0>')", text).replace("√", "sqrt")
    return eval(code, {"Fraction": Fraction, "sqrt": math.sqrt})


def adds_up(line):
    *left, _, result = line.terms
    half_a_digit = Fraction(1, 2 * 10 ** len(result.text.partition(".")[2]))
    return abs(value_of(left) - value_of([result])) < half_a_digit


def assert_adds_up(run, levels_of=lambda group: ()):
    run = Run.model_validate(run)
    for group in run.groups:
        lines = working(run, group, levels_of(group.group))
        assert [line for line in lines if line.terms[-2].text != "=" or not adds_up(line)] == []
        rate = "premium" if group.pure_premium is None else "pure_premium"
        assert float(value_of(lines[-1].terms[-1:])) == pytest.approx(
            getattr(group, rate), abs=min(0.0051, abs(getattr(run.collective, rate)) / 1000)
        )


@pytest.fixture(scope="module", params=[0.001, 1, 1e8])
def book(server, request):
    """Groups in sectors at one scale of amounts. The last two have exposure and no claims."""
    random = np.random.default_rng(1)
    groups = [{"group": f"G{n}", "sector": f"S{n % 3}", "period": 2024} for n in range(22)]
    claims = [
        group | {"amount": request.param * (1 + n % 3 + n / 9) * random.lognormal(2, 0.6)}
        for n, group in enumerate(groups[:20])
        for _ in range(3 + n)
    ]
    portfolio = server.new_portfolio(claims)
    groups[-1]["sector"] = None
    exposures = [group | {"exposure": random.uniform(50, 5000)} for group in groups]
    server.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": exposures})
    return portfolio


@pytest.mark.parametrize("spec", SPECS, ids=str)
@pytest.mark.usefixtures("quick_auto")
def test_the_arithmetic_adds_up_at_the_digits_shown(server, book, spec):
    assert_adds_up(server.new_run(book, **spec))


@pytest.mark.parametrize(
    "rows",
    [
        [("A", 12.125, 1), ("A", 12.125, 1)],
        [("A", -40, 1), ("A", -55.5, 1), ("B", 7, 1), ("B", -3, 1)],
        [("A", 0.63, 1200.25), ("A", 0.7, 0.5), ("B", 0.41, 333.3), ("B", 0.44, 9)],
    ],
    ids=["on a half", "negative", "weighted"],
)
def test_the_arithmetic_adds_up_for_awkward_amounts(server, rows):
    claims = [dict(zip(("group", "amount", "weight"), row, strict=True)) for row in rows]
    assert_adds_up(server.new_run(server.new_portfolio(claims), method="classical"))


@pytest.mark.parametrize("kind", RUNS)
def test_the_arithmetic_adds_up_from_the_first_figure_to_the_rate(server, kind):
    run = run_of(server, kind)
    with operator(server.database_url) as context:
        assert_adds_up(run, partial(factors.levels_of_group, context, run["id"]))


def test_a_line_claims_no_equality_where_floats_hold_too_few_digits(server):
    amounts = np.random.default_rng(1).uniform(1e13, 9e13, (10, 4)) * np.arange(1, 11)[:, None]
    claims = [{"group": n, "amount": amount} for n, row in enumerate(amounts) for amount in row]
    run = Run.model_validate(server.new_run(server.new_portfolio(claims), q=0.25))
    lines = [working(run, group)[-1] for group in run.groups]
    assert {line.terms[-2].text for line in lines if not adds_up(line)} == {"≈"}


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (Money("EUR").in_full(1234567.891), "1,234,567.89 EUR"),
        (Money(None).in_full(-1234.5), "−1,234.50"),
        (Money("EUR").in_full(None), "–"),
        (Money(None, 0.63)(0.6312), "0.6312"),
        (Money(None, 5000)(0.0004), "0.0004"),
        (Money(None, 5000)(-2e-13), "0.00"),
        (Money(None, 0.0087)(0.00001234), "0.0000123"),
        (canvas.tick(0.00002), "0.00002"),
        (figures.percent(0.0003), "0.03%"),
        (figures.number(0.000012344), "0.00001234"),
        (figures.as_typed(0.07, 100), "7"),
    ],
)
def test_figures_keep_the_digits_that_matter(written, expected):
    assert written == expected


@pytest.mark.parametrize("legend", [canvas.legend, canvas.legend_beside])
@pytest.mark.parametrize("name", ["A", "W" * 12])
def test_a_chart_fills_its_picture_and_no_label_is_cut_off_or_covered(legend, name):
    drawn = []

    def plot(axes):
        axes.plot([0, 200_000], [0, 1], label="Premium")
        axes.set_yticks([0, 1], [name, "B"])
        canvas.value_axis(axes, "per claim")
        canvas.write_beside(axes, 1, "+1,250.5%")
        legend(axes)
        drawn.append((axes, rcParams.copy()))

    canvas.draw("Title", "Caption", 2, plot)

    [(axes, style)] = drawn
    with rc_context(style):
        renderer = RendererSVG(1, 1, io.StringIO())
        labelled = axes.get_tightbbox(renderer)
        key = axes.figure.legends[0].get_window_extent(renderer)
    picture = axes.figure.bbox
    assert all(picture.contains(*corner) for corner in labelled.corners())
    assert not labelled.overlaps(key)
    assert Bbox.union([labelled, key]).size == pytest.approx(picture.size, rel=0.1)
