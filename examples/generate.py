"""Writes the made-up example portfolio beside this file."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

YEARS = range(2021, 2026)
INFLATION = 0.04
# Each sector's median claim, and each trade's policies in force in the first year.
SECTORS = {
    "Hospitality": (
        5200,
        {"Hotels": 620, "Restaurants": 1400, "Cafés": 700, "Bars": 380, "Hostels": 40, "Spas": 25},
    ),
    "Retail": (
        3400,
        {
            "Grocers": 1100, "Clothing": 640, "Pharmacies": 310, "Bookshops": 90, "Florists": 60,
            "Jewellers": 30,
        },
    ),
    "Industry": (
        12000,
        {
            "Warehouses": 560, "Metalworks": 240, "Printers": 150, "Bakeries": 210, "Sawmills": 45,
            "Breweries": 35,
        },
    ),
    "Offices": (
        2600,
        {
            "Accountants": 520, "Law firms": 430, "Architects": 160, "Call centres": 70,
            "Studios": 50, "Notaries": 15,
        },
    ),
    "Community": (
        6500,
        {
            "Schools": 820, "Clinics": 360, "Sports halls": 140, "Libraries": 80, "Museums": 30,
            "Theatres": 20,
        },
    ),
}  # fmt: skip
FIRES = {
    "Restaurants": 940_000,
    "Warehouses": 1_850_000,
    "Schools": 720_000,
    "Law firms": 410_000,
    "Grocers": 560_000,
}


def main() -> None:
    rng = np.random.default_rng(2021)
    of_factors = np.random.default_rng(2022)
    claims, exposures = [], []
    for sector, (median, trades) in SECTORS.items():
        for group, policies in trades.items():
            level, frequency = median * rng.lognormal(0, 0.3), 0.07 * rng.lognormal(0, 0.3)
            first = len(claims)
            # What an underwriter would see of the trade's true risk, which is not all of it.
            hazard = np.log(frequency / 0.07) + of_factors.normal(0, 0.2)
            factors = {
                "hazard": "High" if hazard > 0.15 else "Low" if hazard < -0.15 else "Medium",
                "floor_area": 100
                * 2 ** round(np.log2(level / 1200 * of_factors.lognormal(0, 0.1))),
            }
            for age, year in enumerate(YEARS):
                exposure = round(policies * 1.03**age)
                labels = {"group": group, "sector": sector}
                exposures.append({**labels, "period": year, "exposure": exposure, **factors})
                for _ in range(rng.poisson(frequency * exposure)):
                    amount = level * (1 + INFLATION) ** age * rng.lognormal(0, 0.95)
                    day = date(year, 1, 1) + timedelta(days=int(rng.integers(365)))
                    deductible = rng.choice([250, 500, 1000])
                    claims.append(
                        {**labels, "loss_date": day, "amount": amount, "deductible": deductible}
                    )
            if group in FIRES:
                claims[rng.integers(first, len(claims))]["amount"] = FIRES[group]

    folder = Path(__file__).parent
    claim_id = "C-" + pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(5)
    by_date = pl.DataFrame(claims).sort("loss_date", maintain_order=True)
    by_date.select(claim_id.alias("claim_id"), pl.all()).write_csv(
        folder / "claims.csv", float_precision=2
    )
    pl.DataFrame(exposures).write_csv(folder / "exposures.csv")


if __name__ == "__main__":
    main()
