"""A tariff beside glum and LightGBM, each timed from the same data frame to a fitted model."""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from benchmarks import tariff_peers
from benchmarks.measure import Finding, faster, peak_gigabytes, seconds, under, within
from benchmarks.policies import Policies, be_motor, made_up
from benchmarks.tariff_peers import Pricer
from steadyrate_core import fit_tariff

Fitter = Callable[[Policies], Pricer]

_MILLION = 1_000_000
_WARM_UP = 10_000


@dataclass(frozen=True)
class Timed:
    seconds: float
    removed: float
    """The share of a flat rate's Tweedie deviance (power 1.5) on the held-out policies."""


def findings(folder: Path) -> Iterator[Finding]:
    yield from on_be_motor()
    books = made_up(_MILLION), made_up(_MILLION // 4, seed=1)
    ours = _timed(_tariff, *books, repeats=3)
    glum = find_spec("glum") and _timed(tariff_peers.glum_once, *books, repeats=3)
    what = "a tariff with mods on 1M policies and 12 factors, k included"
    yield _beside(what, ours, "one glum Poisson fit", glum, 1)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as own_process:
        taken, gigabytes = own_process.submit(_at_scale, 2 * _MILLION, years=5).result()
    yield within("the same on ten times the rows: 2M policies, 5 years", taken, ours.seconds, 13)
    yield under("its peak memory, the frame included", gigabytes, 4, "GB")


def on_be_motor() -> Iterator[Finding]:
    """The peers have no term for the single policy, so the tariff is timed with it and without."""
    what, book = "a tariff on two thirds of be-motor, k included", be_motor()
    if book is None:
        yield Finding(what, "needs ../shared/data/be-motor.csv.gz", "", None)
        return
    books = book.split()
    alone, with_mods = (_timed(partial(_tariff, mods=mods), *books, 11) for mods in (False, True))
    for name, package, fit, repeats, factor in (
        ("glum's cross-validated ridge", "glum", tariff_peers.glum_cross_validated, 1, 20),
        ("LightGBM stopped early", "lightgbm", tariff_peers.lightgbm_stopped_early, 3, 10),
    ):
        peer = find_spec(package) and _timed(fit, *books, repeats)
        yield _beside(what, alone, name, peer, factor)
        yield _beside("the same with a mod for each policy", with_mods, name, peer, factor)


def _tariff(book: Policies, *, mods: bool = True) -> Pricer:
    return fit_tariff(
        book.frame,
        exposure="exposure",
        losses="losses",
        claim_count="claim_count",
        group="group" if mods else None,
        period="period" if "period" in book.frame else None,
        factors=book.numeric,
        categories=book.categories,
    ).rates


def _timed(fit: Fitter, training: Policies, held_out: Policies, repeats: int) -> Timed:
    fit(training.sample(_WARM_UP))  # so that no import is timed
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        price = fit(training)
        times.append(time.perf_counter() - started)
    rates = price(held_out.frame.drop(columns="group"))
    return Timed(
        median(times), 1 - held_out.deviance(rates) / held_out.deviance(training.flat_rate)
    )


def _at_scale(policies: int, years: int) -> tuple[float, float]:
    """Seconds, and this process's peak memory in GB."""
    book = made_up(policies, years)
    _tariff(book.sample(_WARM_UP))
    taken = seconds(lambda: _tariff(book))
    return taken, peak_gigabytes()


def _beside(what: str, ours: Timed, peer: str, theirs: Timed | None, factor: float) -> Finding:
    finding = faster(what, ours.seconds, peer, theirs and theirs.seconds, factor)
    accuracy = f". Removes {ours.removed:.2%} of a flat rate's held-out deviance"
    accuracy += f", against {theirs.removed:.2%}" if theirs else ""
    return replace(finding, measured=finding.measured + accuracy)
