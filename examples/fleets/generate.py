"""Writes a made-up book of motor fleets beside this file: their years, and their claims."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

FLEETS, YEARS = 40, range(2022, 2026)
MANUAL_RATES = (900, 1400, 2600)  # a vehicle-year, for cars, vans and lorries
LOSS_RATIO, MEAN_CLAIM, SIGMA = 0.62, 5000, 1.0
TRUE_MOD_SHAPE = 9  # of a gamma with mean 1, so a fleet is typically a third off its manual
CRASH = 480_000


def main() -> None:
    rng = np.random.default_rng(1)
    years, claims = [], []
    for fleet in (f"F{number:02}" for number in range(1, FLEETS + 1)):
        size, manual_rate = rng.lognormal(3.2, 1), rng.choice(MANUAL_RATES)
        true_mod = rng.gamma(TRUE_MOD_SHAPE, 1 / TRUE_MOD_SHAPE)
        for year in YEARS:
            vehicles = max(3, round(size * rng.lognormal(0, 0.08)))
            manual = vehicles * manual_rate
            years.append((fleet, year, vehicles, manual))
            for _ in range(rng.poisson(manual * LOSS_RATIO * true_mod / MEAN_CLAIM)):
                day = date(year, 1, 1) + timedelta(days=int(rng.integers(365)))
                claims.append(
                    [fleet, day, round(MEAN_CLAIM * rng.lognormal(-(SIGMA**2) / 2, SIGMA))]
                )
    claims[0][-1] = CRASH

    folder = Path(__file__).parent
    pl.DataFrame(years, ["Fleet", "Year", "Vehicles", "Manual"], orient="row").write_csv(
        folder / "fleets.csv"
    )
    by_date = pl.DataFrame(claims, ["Fleet", "Date of Loss", "Incurred"], orient="row")
    by_date.sort("Date of Loss", maintain_order=True).write_csv(folder / "claims.csv")


if __name__ == "__main__":
    main()
