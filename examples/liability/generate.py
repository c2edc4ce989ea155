"""Writes a made-up public liability book beside this file: each claim at every year's end."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

YEARS = range(2021, 2026)
INFLATION, MEAN_CLAIM, SIGMA = 0.05, 7000, 0.9
REPORTED_AFTER = (0.8, 0.17, 0.03)  # the shares of claims that come 0, 1 and 2 year-ends late
RESERVED = (0.75, 0.9, 0.97)  # the share of its final cost that a claim stands at, by its age
# Each trade's premises in the first year, its claims per premises, and the rate that it pays now.
TRADES = {
    "Cafés": (900, 0.030, 410),
    "Gyms": (350, 0.085, 850),
    "Hotels": (400, 0.110, 1550),
    "Pubs": (600, 0.075, 880),
    "Salons": (700, 0.020, 330),
    "Shops": (1800, 0.022, 320),
}


def main() -> None:
    rng = np.random.default_rng(1)
    premises, valuations, number = [], [], 0
    for age, year in enumerate(YEARS):
        for trade, (first, frequency, _) in TRADES.items():
            insured = round(first * 1.02**age)
            premises.append((trade, year, insured))
            for _ in range(rng.poisson(insured * frequency)):
                number += 1
                day = date(year, 1, 1) + timedelta(days=int(rng.integers(365)))
                final = MEAN_CLAIM * (1 + INFLATION) ** age * rng.lognormal(-(SIGMA**2) / 2, SIGMA)
                valuations += [
                    (f"L{number:04}", trade, day, *valued) for valued in _history(rng, year, final)
                ]

    tables = {
        "valuations": (valuations, ["Claim No", "Trade", "Date of Loss", "As At", "Incurred"]),
        "premises": (premises, ["Trade", "Year", "Premises"]),
        "current": ([(trade, rate) for trade, (*_, rate) in TRADES.items()], ["Trade", "Rate"]),
    }
    for name, (rows, columns) in tables.items():
        pl.DataFrame(rows, columns, orient="row").write_csv(Path(__file__).with_name(f"{name}.csv"))


def _history(rng: np.random.Generator, year: int, final: float) -> list[tuple[date, int]]:
    """A claim's incurred amount at each year's end since it was reported."""
    history = []
    for at in range(year + rng.choice(len(REPORTED_AFTER), p=REPORTED_AFTER), YEARS.stop):
        is_open = at - year < len(RESERVED)
        share = RESERVED[at - year] * rng.lognormal(0, 0.15) if is_open else 1
        history.append((date(at, 12, 31), round(final * share)))
    return history


if __name__ == "__main__":
    main()
