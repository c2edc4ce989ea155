"""Writes a made-up workers' compensation book beside this file: one row a class and year."""

from pathlib import Path

import numpy as np
import polars as pl

YEARS = range(2019, 2026)
MEAN_CLAIM, SIGMA = 14_000, 1.3
# Each class's payroll in the first year, in millions, and its true cost per $100 of payroll.
CLASSES = {
    "Bakeries": (45, 1.9),
    "Carpentry": (60, 4.6),
    "Clerical": (900, 0.15),
    "Landscaping": (25, 3.1),
    "Machine shops": (110, 1.7),
    "Nursing homes": (160, 2.2),
    "Plumbing": (70, 2.6),
    "Restaurants": (240, 1.0),
    "Retail": (320, 0.9),
    "Roofing": (9, 7.5),
    "Trucking": (130, 4.2),
    "Upholstery": (0.8, 1.8),
}


def main() -> None:
    rng = np.random.default_rng(1)
    rows = []
    for name, (millions, cost) in CLASSES.items():
        for age, year in enumerate(YEARS):
            hundreds = round(millions * 10_000 * 1.03**age * rng.lognormal(0, 0.04))
            claims = rng.poisson(hundreds * cost / MEAN_CLAIM)
            losses = MEAN_CLAIM * rng.lognormal(-(SIGMA**2) / 2, SIGMA, claims).sum()
            rows.append((name, year, hundreds, claims, round(losses)))

    columns = ["Class", "Year", "Payroll", "Claims", "Losses"]
    pl.DataFrame(rows, columns, orient="row").write_csv(Path(__file__).with_name("payroll.csv"))


if __name__ == "__main__":
    main()
