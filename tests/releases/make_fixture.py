"""Makes this version's fixture: `python -m tests.releases.make_fixture`. Never remake one."""

import json
import random
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from steadyrate import __version__
from tests.servers import serving

GROUPS = {"Hôtels": "Leisure", "Bars": "Leisure", "007": "Trade", "a/b": "Trade", "Mills": "Trade"}
PERIODS = (2022, 2023, 2024)
SPECS = [
    {"note": "The defaults"},
    {"method": "trimmed", "p": 0.05, "variance": "interior", "portfolio_version": 1},
    {"method": "classical", "hierarchical": True, "estimator": "iterative", "basis": "ground_up"},
    {"method": "capped", "balance": "multiplicative", "trend": {"rate": 0.03, "to_period": 2025}},
    {"method": "auto", "seed": 7, "periods": {"from": 2023}},
    {"model": {"family": "lognormal", "shape": 1, "prior": {"mean": 7.5, "sd": 0.5}}},
]
REPEATED = {"json": {"claims": [{"group": "Bars", "amount": -20.5, "period": 2024}]}}
REPEATED["headers"] = {"Idempotency-Key": "first"}


def claims(count):
    rng = random.Random(1)
    for number in range(count):
        index, (group, sector) = rng.choice(list(enumerate(GROUPS.items())))
        yield {
            "claim_id": f"C{number}",
            "group": group,
            "sector": sector,
            "amount": round(rng.lognormvariate(7 + index / 4, 1), 2),
            "deductible": 100,
            "loss_date": f"{rng.choice(PERIODS)}-06-15",
        }


def fill(api):
    """Stores every kind of record, and batches in both formats. Gives the reads to keep."""
    book = "/v1/portfolios/book"
    api.create("/v1/portfolios", {"id": "book", "name": "Made-up", "currency": "EUR"})
    first, *_ = stated = list(claims(520))
    api.submit("book", stated)
    api.submit("book", [{**first, "amount": 99_000.01}, {"claim_id": "C1", "void": True}])
    api.answer("POST", f"{book}/claims", 201, **REPEATED)
    cells = [{"group": g, "period": p, "exposure": 900} for g in (*GROUPS, "New") for p in PERIODS]
    api.create(f"{book}/exposures", {"exposures": cells})
    runs = [api.new_run("book", **spec) for spec in SPECS]
    earlier, _ = api.publish(runs[0]), api.publish(runs[4])
    revoked = api.create("/v1/keys", {"name": "old", "role": "rater", "portfolios": ["book"]})
    api.delete(f"/v1/keys/{revoked['id']}")
    return [
        *("/v1/portfolios", "/v1/keys", "/v1/audit/verify", f"{book}/batches"),
        *(f"{book}/publications", f"{book}/claims/C1", f"{book}/claims?limit=2"),
        f"{book}/premiums/Bars?at={earlier['published_at']}",
        f"{book}/premiums/Unknown?fallback=collective",
        *(f"/v1/runs/{run['id']}" for run in runs),
    ]


def main():
    folder = Path(__file__).with_name(__version__)
    folder.mkdir()
    with TemporaryDirectory() as scratch:
        with serving(f"sqlite:///{scratch}/made.db") as api:
            answers = {path: api.answer("GET", path) for path in fill(api)}
            kept = {"key": api.key, "answers": answers}
            paths = api.read("/openapi.json")["paths"]
        with closing(sqlite3.connect(f"{scratch}/made.db")) as connection:
            connection.execute("VACUUM INTO ?", [str(folder / "steadyrate.db")])
    kept["operations"] = {
        operation["operationId"]: [method, path]
        for path, methods in paths.items()
        for method, operation in methods.items()
    }
    (folder / "expected.json").write_text(json.dumps(kept, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    main()
