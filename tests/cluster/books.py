"""Made-up claims with every kind of row that a notice speaks of, and folders of them."""

import numpy as np
import polars as pl

from steadyrate.schemas.files import FileOptions
from steadyrate.settings import Limits
from steadyrate.usecases.runs import core_inputs, from_files
from steadyrate_core import Spec, rate_claims


def claims(size=3000, groups=40, seed=0):
    """In order of period, so that some pieces lie outside any window. The last one is thin."""
    rng = np.random.default_rng(seed)
    codes = (groups * rng.random(size) ** 3).astype(int)
    amounts = rng.lognormal(rng.normal(8, 0.6, groups)[codes], 1).round(2)
    amounts *= rng.choice([1, 0, -0.1], size, p=[0.94, 0.05, 0.01])
    periods = rng.choice([2021, 2022, 2023, 2024], size, p=[0.3, 0.3, 0.3, 0.1])
    return pl.DataFrame(
        {
            "claim_id": [f"C{number}" for number in range(size)],
            "group": [f"employer number {code}" for code in codes],
            "amount": amounts,
            "period": np.sort(periods),
            "deductible": rng.choice([0.0, 500.0], size),
            "sector": [f"s{code % 4}" for code in codes],
        }
    )


def write(folder, **files):
    for name, rows in files.items():
        rows = pl.DataFrame(rows)
        rows.write_parquet(folder / f"{name}.parquet", mkdir=True)
    return folder


def in_files(folder, rows, count=3):
    size = -(-len(rows) // count)
    return write(folder, **{f"part-{at}": part for at, part in enumerate(rows.iter_slices(size))})


def in_one_process(path, options=None, **spec):
    """The rating of one file, and how it was read."""
    files = from_files.read(path, None, FileOptions(**options or {}), FileOptions(), Limits())
    asked = Spec.from_dict(spec)
    return rate_claims(core_inputs.claims(files, asked), asked), files
