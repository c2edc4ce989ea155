"""Workbooks of 100,000 groups, in and out, beside release 1.0.0. Times are processor seconds.

Run as a script, this times whichever release is first on the path.
"""

import io
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import polars as pl

from benchmarks.measure import Finding, faster
from steadyrate.export import premiums_xlsx
from steadyrate.intake import read_file
from steadyrate.schemas.files import FileOptions
from steadyrate.settings import Limits

_GROUPS = 100_000
_RELEASE = "7c853ca"
_ROOT = Path(__file__).parents[1]
_FIGURES = (
    *("weight", "mean", "robust_mean", "credibility", "complement", "credibility_premium"),
    *("excess_load", "premium", "standard_error", "exposure", "frequency", "pure_premium"),
)


def findings(folder: Path) -> Iterator[Finding]:
    claims = folder / "claims.xlsx"
    _claims().write_excel(claims)
    ours = _time_source(_ROOT, claims)
    theirs = _time_source(source, claims) if (source := _release_source(folder)) else {}
    for what, seconds in ours.items():
        yield faster(what, seconds, "release 1.0.0", theirs.get(what), 3)


def _claims() -> pl.DataFrame:
    rng = np.random.default_rng(1)
    number = pl.int_range(_GROUPS).cast(pl.String).str.zfill(6)
    amounts = pl.Series(rng.lognormal(8, 1, _GROUPS).round(2))
    return pl.select(claim_id="C" + number, group="group-" + number, amount=amounts)


def _release_source(folder: Path) -> Path | None:
    """Unpack the release, if there is a history to take it from."""
    command = ["git", "-C", str(_ROOT), "archive", "--format=zip", _RELEASE, "core", "service"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    with ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder / _RELEASE)
    return folder / _RELEASE


def _time_source(source: Path, claims: Path) -> dict[str, float]:
    path = os.pathsep.join(map(str, (source / "core", source / "service", _ROOT)))
    command = [sys.executable, "-m", "benchmarks.workbooks", str(claims)]
    environment = os.environ | {"PYTHONPATH": path}
    return json.loads(subprocess.check_output(command, env=environment))


def _time_here(claims: Path) -> dict[str, float]:
    figures = np.random.default_rng(2).lognormal(8, 1, (len(_FIGURES), _GROUPS))
    premiums = (
        _claims().select("group", claims=1).hstack(pl.DataFrame(figures, _FIGURES, orient="col"))
    )

    def read() -> None:
        assert read_file(claims, "claims", FileOptions(), Limits()).frame.height == _GROUPS

    return {
        f"read {_GROUPS:,} claims from XLSX": _processor_seconds(read),
        f"write {_GROUPS:,} premiums as XLSX": _processor_seconds(
            lambda: premiums_xlsx(premiums, [], "EUR")
        ),
    }


def _processor_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


if __name__ == "__main__":
    print(json.dumps(_time_here(Path(sys.argv[1]))))
