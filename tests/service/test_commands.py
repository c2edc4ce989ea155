import csv
import io
import json
import re
import shlex
import subprocess
import sys

import httpx
import pytest

from tests.servers import EXAMPLES, bearer, command, forked, free_port, is_ready, wait_until
from tests.service.scenes import premiums

CLAIMS = EXAMPLES / "claims.csv"


MODEL = {"family": "lognormal", "shape": 1, "prior": {"mean": 8.5, "sd": 0.5}}


@pytest.mark.parametrize(
    ("flags", "spec"),
    [
        ("", {}),
        (
            "--method trimmed --p 0.1 --q 0.2 --variance interior --balance none",
            {"method": "trimmed", "p": 0.1, "q": 0.2, "variance": "interior", "balance": "none"},
        ),
        (
            "--method capped --cap-amount 5e4 --hierarchical --estimator ohlsson",
            {"method": "capped", "cap": {"amount": 5e4}, "hierarchical": True}
            | {"estimator": "ohlsson"},
        ),
        (
            "--collective 9000 --basis ground_up --from 2023 --exclude-zero",
            {"collective": 9000, "basis": "ground_up", "periods": {"from": 2023}}
            | {"exclude_zero": True},
        ),
        (
            "--method auto --seed 2 --trend-rate 0.04 --trend-to 2026",
            {"method": "auto", "seed": 2, "trend": {"rate": 0.04, "to_period": 2026}},
        ),
        ("--method regression --period-to-price 2027", {"method": "regression", "to_period": 2027}),
        (
            "--method limited_fluctuation --standard-claims 683",
            {"method": "limited_fluctuation", "standard": {"claims": 683}},
        ),
        (f"--model '{json.dumps(MODEL)}'", {"model": MODEL}),
        (
            "--method tariff --factors '' --no-own-experience --decay 0.5 --development "
            """'{"factors": {"2025": 1.1}}'""",
            {"method": "tariff", "factors": [], "own_experience": False, "decay": 0.5}
            | {"development": {"factors": {"2025": 1.1}}},
        ),
        (
            "--method tariff --k group=9e4 --from 2024 --trend-to 2025 "
            "--trend-index 2024=100 --trend-index 2025=104",
            {"method": "tariff", "k": {"group": 9e4}, "periods": {"from": 2024}}
            | {"trend": {"index": {"2024": 100, "2025": 104}, "to_period": 2025}},
        ),
    ],
)
@pytest.mark.parametrize("engine", ["sqlite"], indirect=True)
@pytest.mark.usefixtures("quick_auto")
def test_rate_gives_from_a_file_what_a_stored_run_gives(steadyrate, api, example, flags, spec):
    files = [CLAIMS, "--exposures", EXAMPLES / "exposures.csv"]
    rating = json.loads(steadyrate("rate", *files, *shlex.split(flags), "--format", "json").out)
    run = api.new_run(example, **spec)
    assert rating == {field: run[field] for field in rating}


def test_every_format_gives_the_same_premiums(steadyrate):
    expected = premiums(json.loads(steadyrate("rate", CLAIMS, "--format", "json").out))
    rows = csv.DictReader(io.StringIO(steadyrate("rate", CLAIMS, "--format", "csv").out))
    assert {row["group"]: float(row["premium"]) for row in rows} == expected
    table = steadyrate("rate", CLAIMS).out
    for group, premium in expected.items():
        assert re.search(f"{group} .* {premium:,.2f}", table)


def test_a_label_cannot_steer_the_terminal(steadyrate, tmp_path):
    file = tmp_path / "claims.csv"
    file.write_text("group,amount\n[red]A\x1b[2J,1\n[red]A\x1b[2J,2\nB,4\n")
    assert r"[red]A\x1b[2J" in steadyrate("rate", file).out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--q 5", "0.05"),
        ("--method classical --q 0.1", "does not apply"),
        ("--amount Paid", "names no column"),
        ("--amount sector", "row 2"),
        ("--trend-rate 0.04", "needs --trend-to"),
        ("--model pareto", "JSON object"),
        ("--method tariff --k zone=8,000", "as in zone=8000"),
        ("--development ladder", "chain_ladder"),
        ("--relativities", "Only a tariff"),
        ("--exposures-group Trade", "--exposures"),
    ],
)
def test_a_refusal_is_explained_and_prints_no_figures(steadyrate, flags, cause):
    printed = steadyrate("rate", CLAIMS, *flags.split(), status=2)
    assert cause in printed.err
    assert printed.out == ""


def test_backtest_ranks_the_given_specs(steadyrate):
    specs = ["--spec", '{"method": "flat"}', "--spec", '{"method": "classical"}']
    table = json.loads(steadyrate("backtest", CLAIMS, *specs, "--format", "json").out)
    assert [result["spec"]["method"] for result in table["results"]] == ["classical", "flat"]
    assert re.search(r"2 +flat", steadyrate("backtest", CLAIMS, *specs).out)
    as_csv = steadyrate("backtest", CLAIMS, *specs, "--format", "csv").out
    deviances = [float(row["deviance"]) for row in csv.DictReader(io.StringIO(as_csv))]
    assert deviances == [result["deviance"] for result in table["results"]]


def test_simulate_prints_both_studies_with_standard_errors(steadyrate):
    small = shlex.split("simulate --groups 50 --claims 20 --repetitions 3 --epsilon 0 --q 0 --q .1")
    rows = list(csv.DictReader(io.StringIO(steadyrate(*small, "--format", "csv").out)))
    assert len(rows) == 2 * 4 * 2 * 2  # studies, parameters, methods, values of q
    table = steadyrate(*small).out
    for row in rows:
        assert f"{float(row['ratio']):.2f} ({float(row['standard_error']):.3f})" in table


@pytest.mark.long_on_postgresql
def test_keys_are_made_listed_and_revoked_without_a_server(steadyrate, own_api, monkeypatch):
    monkeypatch.setenv("STEADYRATE_DATABASE_URL", own_api.database_url)
    monkeypatch.setattr("steadyrate.logs.configure", lambda level: None)  # keeps pytest's handlers
    keys = [steadyrate("keys", "create", "--name", name, "--role", "auditor").out for name in "ab"]
    assert all(re.fullmatch(r"sr_\w+\n", key) for key in keys)
    steadyrate("keys", "revoke", re.search(r"(key_\w+) +a ", steadyrate("keys", "list").out)[1])
    answers = [own_api.get("/v1/runs", headers=bearer(key.strip())) for key in keys]
    assert [answer.status_code for answer in answers] == [401, 200]


def test_the_demo_prints_premiums_and_a_request_that_works_and_can_be_run_again(tmp_path):
    for attempt in ("first", "second"):
        port, log = free_port(), tmp_path / attempt
        with forked("demo", "--port", port, database_url=f"sqlite:///{tmp_path}/a.db", log=log):
            wait_until(lambda port=port: is_ready(f"http://127.0.0.1:{port}"), "the demo")
            printed = log.read_text()
            key, url = re.search(r"curl -H 'Authorization: Bearer (\S+)' (\S+)", printed).groups()
            premium = httpx.get(url, headers=bearer(key)).json()
        assert f"{premium['premium']:,.2f}" in printed
        assert (premium["portfolio_version"], premium["publication"]) == (2, 2)
        assert premium["method"] == "tariff"
        assert premium["rate"] > premium["pure_premium"]


@pytest.mark.long_on_postgresql
def test_the_demo_keeps_out_of_a_database_that_is_in_use(own_api):
    own_api.new_portfolio()
    done = command("demo", "--port", 0, database_url=own_api.database_url)
    assert (done.returncode, done.stdout) == (2, "")
    assert len(own_api.read("/v1/portfolios")["items"]) == 1


def test_exposures_take_the_options_that_their_refusals_name(steadyrate, tmp_path):
    claims, exposures = tmp_path / "claims.csv", tmp_path / "exposures.csv"
    claims.write_text("Group;Year;Amount\nA;2023;10\nA;2023;25\nB;2023;70\n")
    exposures.write_text("Group;Year;Cars\nA;2023;1.200\nB;2023;950\n")
    files = ["rate", claims, "--exposures", exposures, "--exposure", "Cars", "--format", "json"]
    assert "exposures.csv" in steadyrate(*files, status=2).err
    rating = json.loads(steadyrate(*files, "--decimal", ",").out)
    assert premiums(rating, "exposure") == {"A": 1200, "B": 950}


@pytest.mark.parametrize(
    ("rows", "refusal"),
    [
        ("FLEET,Year,Exposure\nA,2023,3\nB,2023,5\n", None),
        ("Group,Fleet,Year,Exposure\nA,x,2023,3\nB,y,2023,5\n", None),
        ("Fleet,Year,Exposure\nA,2023,3\nB,2023,many\n", "'many'"),
        ("Owner,Year,Exposure\nA,2023,3\nB,2023,5\n", "no column for the group"),
    ],
    ids=["the claims' name", "a usual name first", "a bad cell", "neither"],
)
def test_exposures_with_no_usual_group_take_that_of_the_claims(steadyrate, tmp_path, rows, refusal):
    (claims := tmp_path / "c.csv").write_text(
        "Fleet,Year,Amount\nA,2023,10\nA,2023,25\nB,2023,70\n"
    )
    (exposures := tmp_path / "e.csv").write_text(rows)
    command = ["rate", claims, "--exposures", exposures, "--group", "Fleet", "--format", "json"]
    if refusal:
        assert refusal in steadyrate(*command, status=2).err
    else:
        assert premiums(json.loads(steadyrate(*command).out), "exposure") == {"A": 3, "B": 5}


POLICIES = "Policy,Years,Paid,Zone\n10,1,900,N\n2,1,0,N\n1,2,300,S\n"


def test_a_file_of_policies_is_rated_alone_and_the_rate_leads(steadyrate, tmp_path):
    (policies := tmp_path / "policies.csv").write_text(POLICIES)
    flags = (
        "--group Policy --period '' --exposure Years --losses Paid --factor Zone --method tariff"
    )
    command = ["rate", "--exposures", policies, *shlex.split(flags), "--k", "Zone=600"]
    printed = steadyrate(*command, "--format", "json")
    rates = premiums(json.loads(printed.out), "pure_premium")
    assert "Read 3 rows of exposures" in printed.err
    assert rates["10"] + rates["2"] + 2 * rates["1"] == pytest.approx(1200)
    listed = re.findall(r"^ (\d+) +([\d.]+)", steadyrate(*command).out, re.MULTILINE)
    assert listed == [(group, f"{rates[group]:.2f}") for group in ("1", "2", "10")]
    levels = json.loads(steadyrate(*command, "--relativities", "--format", "json").out)
    assert [(level["level"], level["losses"]) for level in levels] == [("N", 900), ("S", 300)]


def test_the_exposures_file_has_options_of_its_own_in_ratings_and_backtests(steadyrate):
    files = [CLAIMS, "--exposures", EXAMPLES / "exposures.csv", "--exposures-factor", "hazard"]
    rating = json.loads(steadyrate("rate", *files, "--by", "hazard", "--format", "json").out)
    assert list(premiums(rating)) == ["High", "Low", "Medium"]
    assert "hazard High: premium" in steadyrate("rate", *files, "--hierarchy", "hazard").out
    specs = ["--spec", '{"method": "flat"}', "--spec", '{"method": "classical"}']
    table = steadyrate("backtest", *files, *specs, "--target", "exposure").out
    assert re.search(r"tweedie deviance.* 1 +classical.* 2 +flat target=exposure", table, re.DOTALL)


def test_payments_are_added_up_and_developed_from_a_file(steadyrate, tmp_path):
    rows = ["a,A,2023,2023-12-31,100", "a,A,2023,2024-12-31,50", "b,A,2024,2024-12-31,200"]
    (file := tmp_path / "paid.csv").write_text(
        "\n".join(["claim_id,group,period,valued_at,amount", *rows])
    )
    flags = "--rows payments --method flat --development chain_ladder --format json"
    totals = json.loads(steadyrate("rate", file, *flags.split()).out)["totals"]
    assert (totals["claims"], totals["losses"]) == (2, pytest.approx(150 + 200 * 1.5))


@pytest.mark.parametrize("engine", ["sqlite"], indirect=True)
def test_a_plan_from_a_file_gives_what_a_stored_plan_gives(steadyrate, api, example, tmp_path):
    terms = {"expenses": {"variable": 0.2}, "change_cap": {"up": 0.1}, "current": {"Hotels": 500}}
    (plan := tmp_path / "plan.json").write_text(json.dumps(terms))
    command = ["rate", CLAIMS, "--exposures", EXAMPLES / "exposures.csv", "--plan", plan]
    found = json.loads(steadyrate(*command, "--format", "json").out)
    stored = api.create(f"/v1/runs/{api.new_run(example)['id']}/plans", terms)
    assert found == {field: stored[field] for field in found}
    assert re.search(r"Hotels +cap_up +550.00", steadyrate(*command).out)


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["rate", "--help"], {"numpy", "polars", "sqlalchemy", "fastapi"}),
        (
            ["rate", CLAIMS],
            {"sqlalchemy", "fastapi", "matplotlib", "scipy.special", "scipy.sparse", "xlsxwriter"},
        ),
    ],
)
def test_a_command_loads_only_what_it_needs(arguments, unneeded):
    traced = [sys.executable, "-X", "importtime", "-m", "steadyrate", *arguments]
    log = subprocess.run(traced, capture_output=True, text=True, check=True).stderr
    assert not unneeded & set(re.findall(r"^import time:.* (\S+)$", log, re.MULTILINE))


def test_a_table_keeps_the_digits_of_a_small_rate_and_prints_no_rounding_error(
    steadyrate, tmp_path
):
    rows = ["A,1,4000000,5100", "A,2,4000000,4900", "B,1,300000,21000", "B,2,300000,20000"]
    (file := tmp_path / "payroll.csv").write_text("\n".join(["group,period,exposure,paid", *rows]))
    reading = ["--exposures", file, "--losses", "paid"]
    table = steadyrate("rate", *reading, "--method", "classical").out
    assert re.search(r"A +0\.00125 +8,000,000 ", table)
    specs = ["--spec", '{"method": "tariff"}', "--spec", '{"method": "flat"}']
    assert re.search(
        r"flat .* 0\.0000 +0\.0000 *$", steadyrate("backtest", *reading, *specs).out, re.MULTILINE
    )
