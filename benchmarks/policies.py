"""Books with a row for each policy and year, in the pandas frames that every tool is given."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from steadyrate_core.studies.row_scores import deviances
from tests.shared_data import SHARED

_LEVELS = {
    "postcode": 1000,
    "model": 200,
    "occupation": 30,
    "cover": 4,
    "fuel": 3,
    "use": 3,
    "garage": 2,
}
_POSTCODES_A_REGION = 50
_FREQUENCY = 0.08


@dataclass(frozen=True, eq=False)
class Policies:
    """The frame has `group`, `exposure`, `claim_count` and `losses`. Other columns are factors."""

    frame: pd.DataFrame
    numeric: list[str]

    @property
    def categories(self) -> list[str]:
        return list(self.frame.select_dtypes("category"))

    def split(self) -> tuple[Self, Self]:
        """Every third row is held out."""
        held_out = np.arange(len(self.frame)) % 3 == 0
        return replace(self, frame=self.frame[~held_out]), replace(self, frame=self.frame[held_out])

    def sample(self, rows: int) -> Self:
        return replace(self, frame=self.frame.iloc[:: len(self.frame) // rows])

    def deviance(self, rates: NDArray[np.float64] | float) -> float:
        exposures, losses = (self.frame[name].to_numpy() for name in ("exposure", "losses"))
        return float(deviances(exposures, losses, rates).sum())

    @property
    def flat_rate(self) -> float:
        return float(self.frame["losses"].sum() / self.frame["exposure"].sum())


def be_motor() -> Policies | None:
    path = SHARED / "data" / "be-motor.csv.gz"
    if not path.exists():
        return None
    frame, numeric = pd.read_csv(path), ["ageph", "bm", "power", "agec"]
    categories = frame.columns[4:].difference(numeric)
    return Policies(frame.astype(dict.fromkeys(categories, "category")), numeric)


def made_up(policies: int, years: int = 1, seed: int = 0) -> Policies:
    """Motor policies in random order, with 8 categories and 4 numbers. Postcodes nest in regions.

    The seed draws the policies, and every book has the same true relativities.
    """
    truth, rng = np.random.default_rng(0), np.random.default_rng([1, seed])
    codes = {
        name: rng.choice(size, policies, p=truth.dirichlet(np.full(size, 2))).astype(np.int16)
        for name, size in _LEVELS.items()
    }
    codes["region"] = codes["postcode"] // _POSTCODES_A_REGION
    sizes = _LEVELS | {"region": _LEVELS["postcode"] // _POSTCODES_A_REGION}
    age = rng.integers(18, 86, policies, dtype=np.int16)
    numbers = {
        "age": age,
        "bonus": rng.binomial(20, np.minimum(age, 60) / 70).astype(np.int16),
        "vehicle_age": rng.poisson(7, policies).astype(np.int16),
        "value": rng.lognormal(9.5, 0.6, policies).round(-1),
    }
    logs = sum(truth.normal(0, 0.15, sizes[name])[each] for name, each in codes.items())
    logs += np.exp((18 - age) / 12) - 0.04 * numbers["bonus"] + 0.2 * np.log(numbers["value"])
    risks = np.exp(logs) * rng.gamma(4, size=policies)

    order = rng.permutation(policies * years)
    group, year = order % policies, (order // policies).astype(np.int16)
    exposure = np.minimum(rng.uniform(0.05, 3, group.size), 1)
    counts = rng.poisson(exposure * (risks * _FREQUENCY / risks.mean())[group])
    homes = np.repeat(np.arange(group.size), counts)
    columns = {
        "group": group,
        **({"period": 2021 + year} if years > 1 else {}),
        "exposure": exposure,
        "claim_count": counts,
        "losses": np.bincount(homes, rng.lognormal(7, 1.2, homes.size).round(2), group.size),
        **{name: each[group] for name, each in numbers.items()},
        "age": age[group] + year,
        "vehicle_age": numbers["vehicle_age"][group] + year,
    }
    for name, each in codes.items():
        labels = [f"{name} {code}" for code in range(sizes[name])]
        columns[name] = pd.Categorical.from_codes(each[group], labels)
    return Policies(pd.DataFrame(columns, copy=False), list(numbers))
