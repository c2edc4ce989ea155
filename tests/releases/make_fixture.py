"""Makes this version's files: `python -m tests.releases.make_fixture`. One that exists is kept."""

import json
import random
from pathlib import Path
from tempfile import TemporaryDirectory

from steadyrate import __version__
from tests.postgres import Postgres
from tests.releases import chain_records, databases
from tests.releases.interface.description import as_text, describe
from tests.servers import running, serving, wait_until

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
WEIGHTED_SPECS = [
    {"method": "classical", "estimator": "ohlsson", "collective": "credibility"},
    {"method": "classical", "collective": 1500, "exclude_zero": True},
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
    """Stores every kind of record, and batches in both formats. Gives what to ask again."""
    book, writes = "/v1/portfolios/book", []

    def write(path, body):
        request = {"json": body, "headers": {"Idempotency-Key": f"write-{len(writes)}"}}
        answer = api.answer("POST", path, 201, **request)
        writes.append({"path": path, "request": request, "answer": answer})
        return answer

    write("/v1/portfolios", {"id": "book", "name": "Made-up", "currency": "EUR"})
    first, *_ = stated = list(claims(520))
    api.submit("book", stated)
    api.submit("book", [{**first, "amount": 99_000.01}, {"claim_id": "C1", "void": True}])
    api.answer("POST", f"{book}/claims", 201, **REPEATED)
    cells = [{"group": g, "period": p, "exposure": 900} for g in (*GROUPS, "New") for p in PERIODS]
    write(f"{book}/exposures", {"exposures": cells})
    runs = [api.new_run("book", **spec) for spec in SPECS]
    earlier = api.publish(runs[0])
    write(f"/v1/runs/{runs[4]['id']}/publish", {"note": "Renewal"})

    api.create("/v1/portfolios", {"id": "ratios"})
    rows = (f"{c['group']};{c['amount']};{1 + n % 7}" for n, c in enumerate(claims(40)))
    file = "\n".join(["group;Ratio;weight", *rows, "Bars;0;2"]).replace(".", ",").encode("cp1252")
    api.create("/v1/portfolios/ratios/claims", content=file, params={"amount": "Ratio"})
    runs += [write("/v1/portfolios/ratios/runs", spec) for spec in WEIGHTED_SPECS]

    later = [*chain_records.fill_policies(api, write), *chain_records.fill_feeds(api, write)]

    revoked = api.create("/v1/keys", {"name": "old", "role": "rater", "portfolios": ["book"]})
    api.delete(f"/v1/keys/{revoked['id']}")
    reads = [
        *("/v1/portfolios", "/v1/keys", "/v1/audit/verify", "/v1/audit/events"),
        *(f"{book}/batches", "/v1/portfolios/ratios/batches", f"{book}/publications"),
        *(f"{book}/claims/C1", f"{book}/claims?limit=2", f"{book}/premiums"),
        f"{book}/premiums/Bars?at={earlier['published_at']}",
        f"{book}/premiums/Unknown?fallback=collective",
        *(f"/v1/runs/{run['id']}" for run in runs),
        *later,
    ]
    return reads, writes


def fill_queue(api, log):
    """Leaves a run and a backtest done, a run failed and a run waiting. Gives their paths."""

    def queue(kind, body):
        path, headers = f"/v1/portfolios/book/{kind}", {"Prefer": "respond-async"}
        return f"/v1/jobs/{api.answer('POST', path, 202, json=body, headers=headers)['id']}"

    ended = [
        queue("runs", {"method": "flat"}),
        queue("backtests", {"specs": [{"method": "capped"}]}),
        queue("runs", {"periods": {"from": 2030}}),
    ]
    with running("worker", database_url=api.database_url, log=log) as worker:
        wait_until(lambda: all(api.read(job)["finished_at"] for job in ended), "the jobs to end")
        worker.terminate()
        worker.wait()
    return [*ended, queue("runs", {"method": "capped", "cap": {"amount": 9000}})]


def make_database(folder, engine, url, save, scratch):
    with serving(url) as api:
        reads, writes = fill(api)
        if engine == "postgresql":
            reads += fill_queue(api, scratch / "worker.log")
        answers = {path: api.answer("GET", path) for path in reads}
    save(url, folder / databases.DATABASE[engine])
    kept = json.dumps({"key": api.key, "answers": answers, "writes": writes}, ensure_ascii=False)
    (folder / databases.EXPECTED[engine]).write_text(f"{kept}\n", "utf-8")


def make(folder, scratch):
    folder.mkdir(exist_ok=True)
    if not (folder / "interface.json").exists():
        (folder / "interface.json").write_text(as_text(describe()))
    with Postgres.started() as server:
        for engine, url, save in [
            ("sqlite", f"sqlite:///{scratch}/made.db", databases.save_sqlite),
            ("postgresql", server.url(), databases.save_postgresql),
        ]:
            if not (folder / databases.DATABASE[engine]).exists():
                make_database(folder, engine, url, save, scratch)


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        make(Path(__file__).with_name(__version__), Path(temporary))
