"""Writes a made-up private motor book beside this file: one row a policy."""

from pathlib import Path

import numpy as np
import polars as pl

POLICIES = 8000
FREQUENCY, MEAN_CLAIM, SIGMA = 0.11, 2400, 0.9
# The true relativities. Fuel has none, but most diesels are driven for business.
ZONES = {"City": 1.4, "Town": 1.0, "Country": 0.75, "Islands": 0.75}
BUSINESS = 1.6
INJURY = 310_000


def main() -> None:
    rng = np.random.default_rng(1)
    zone = rng.choice(list(ZONES), POLICIES, p=[0.3, 0.4, 0.29, 0.01])
    business = rng.random(POLICIES) < 0.25
    diesel = rng.random(POLICIES) < np.where(business, 0.85, 0.15)
    age = rng.triangular(18, 38, 85, POLICIES).astype(int)
    years = np.minimum(rng.uniform(0.05, 3, POLICIES), 1).round(2)

    of_zone = np.array([ZONES[name] for name in zone])
    of_age = 0.8 + 2 * np.exp((18 - age) / 9)
    claims = rng.poisson(FREQUENCY * years * of_zone * of_age * np.where(business, BUSINESS, 1))
    paid = np.array([MEAN_CLAIM * rng.lognormal(-(SIGMA**2) / 2, SIGMA, n).sum() for n in claims])
    paid[rng.choice(np.flatnonzero((zone == "Country") & (claims == 1)))] = INJURY

    pl.DataFrame(
        {
            "Policy": [f"M{number:04}" for number in range(1, POLICIES + 1)],
            "Years": years,
            "Zone": zone,
            "Use": np.where(business, "Business", "Private"),
            "Fuel": np.where(diesel, "Diesel", "Petrol"),
            "Age": age,
            "Claims": claims,
            "Paid": paid.round().astype(int),
        }
    ).write_csv(Path(__file__).with_name("policies.csv"))


if __name__ == "__main__":
    main()
