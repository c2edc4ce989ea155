"""What proxies, monitors and other people's clients expect of any HTTP service."""

import gzip
import json
import tempfile
from pathlib import Path

import pytest

from steadyrate.api import json_bodies, json_parsing
from steadyrate.schemas import ratings
from tests.servers import serving
from tests.service.scenes import AMOUNTS, CLAIMS, refusal

GZIPPED = {"Content-Encoding": "gzip", "Content-Type": "application/json"}


@pytest.fixture(scope="module")
def api(new_database):
    with serving(new_database("sqlite"), max_json_bytes=500_000) as connection:
        yield connection


@pytest.fixture(scope="module")
def run(api):
    made = api.new_run(api.new_portfolio(CLAIMS))
    api.publish(made)
    return made


@pytest.fixture
def temporary_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def packed(document):
    return gzip.compress(json.dumps(document).encode())


@pytest.mark.parametrize(
    "path",
    [
        *("/healthz", "/sign-in", "/v1/runs/{id}/premiums?format=csv", "/v1/runs/none"),
        *("/v1/portfolios/{portfolio}/premiums/A", "/v1/portfolios/{portfolio}/claims?format=csv"),
    ],
)
def test_head_gets_the_headers_of_get_and_no_body(api, run, path):
    # On one connection, where a body after the first answer would be taken for the second.
    head, get = (api.request(method, path.format(**run)) for method in ("HEAD", "GET"))
    assert (head.status_code, head.content) == (get.status_code, b"")
    for name in ("content-type", "content-length", "etag"):
        assert head.headers.get(name) == get.headers.get(name)


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [
        ("PUT", "/v1/portfolios", "GET, HEAD, POST"),
        ("DELETE", "/v1/portfolios/any/claims", "GET, HEAD, POST"),
        ("HEAD", "/v1/rate", "POST"),
        ("GET", "/v1/keys/any", "DELETE"),
        ("POST", "/docs", "GET, HEAD"),
    ],
)
def test_allow_lists_every_method_of_an_address(api, method, path, allowed):
    response = api.request(method, path)
    assert (response.status_code, response.headers["allow"]) == (405, allowed)


def test_json_may_be_gzipped(api):
    body = {"groups": AMOUNTS}
    plain = api.answer("POST", "/v1/rate", json=body)
    assert api.answer("POST", "/v1/rate", content=packed(body), headers=GZIPPED) == plain
    path = f"/v1/portfolios/{api.new_portfolio()}/claims"
    receipt = api.create(path, content=packed({"claims": CLAIMS}), headers=GZIPPED)
    assert receipt["rows"] == len(CLAIMS)


def test_gzip_that_is_cut_off_or_unpacks_past_the_limit_is_refused(api):
    cut_off, large = packed({"groups": AMOUNTS})[:-9], packed({"groups": {"A": [1] * 200_000}})
    assert "gzip" in refusal(api.post("/v1/rate", content=cut_off, headers=GZIPPED))["detail"]
    assert "500,000" in refusal(api.post("/v1/rate", content=large, headers=GZIPPED), 413)["detail"]


def test_any_line_of_if_none_match_may_hold_the_tag(api, run):
    path = f"/v1/portfolios/{run['portfolio']}/premiums/A"
    lines = [("If-None-Match", tag) for tag in ('"old"', f"W/{api.get(path).headers['etag']}")]
    assert api.get(path, headers=lines).status_code == 304
    assert api.get(path, headers=lines[:1]).status_code == 200


def test_prefer_may_have_parameters_and_other_preferences(new_database):
    statuses = {"wait=5, Respond-Async ; a=1": 202, 'note="a, respond-async, b"': 201}
    with serving(new_database("postgresql")) as api:
        path = f"/v1/portfolios/{api.new_portfolio(CLAIMS)}/runs"
        for prefer, status in statuses.items():
            api.answer("POST", path, status, headers={"Prefer": prefer})


@pytest.mark.parametrize("path", ["runs/{id}/premiums", "portfolios/{portfolio}/claims"])
def test_a_file_may_be_asked_for_with_the_default_limit_but_no_other(api, run, path):
    path = f"/v1/{path.format(**run)}?format=csv"
    assert api.get(f"{path}&limit=100").text == api.get(path).raise_for_status().text
    assert "Leave out limit" in refusal(api.get(f"{path}&limit=2"))["detail"]


def test_other_requests_are_answered_while_a_large_body_is_parsed(api, monkeypatch):
    parse, meanwhile = json_bodies.parse, []

    def parse_after_another_request(content):
        meanwhile.append(api.get("/healthz", timeout=10).status_code)
        return parse(content)

    monkeypatch.setattr(json_bodies, "parse", parse_after_another_request)
    groups = {name: amounts * 1000 for name, amounts in AMOUNTS.items()}
    assert api.answer("POST", "/v1/rate", json={"groups": groups})["totals"]["claims"] == 27_000
    assert meanwhile == [200]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_temporary_folder_gives_503_and_leaves_nothing(api, temporary_files, monkeypatch):
    def full_folder(*arguments, make=tempfile.mkdtemp):
        Path(name := make(*arguments), "upload").symlink_to("/dev/full")
        return name

    monkeypatch.setattr(tempfile, "mkdtemp", full_folder)
    path = f"/v1/portfolios/{api.new_portfolio()}/claims"
    response = api.post(path, json={"claims": CLAIMS})
    assert "no room for temporary files" in refusal(response, 503)["detail"]
    assert list(temporary_files.iterdir()) == []


def test_a_workbook_is_written_in_a_folder_that_is_swept(api, run, temporary_files, monkeypatch):
    def noted(*arguments, make=tempfile.mkstemp, **options):
        handle, name = make(*arguments, **options)
        folders.add(Path(name).parent.name.rpartition("-")[0])
        return handle, name

    folders = set()
    monkeypatch.setattr(tempfile, "mkstemp", noted)
    api.get(f"/v1/runs/{run['id']}/premiums?format=xlsx").raise_for_status()
    assert folders == {"steadyrate-scratch"}
    assert list(temporary_files.iterdir()) == []


@pytest.mark.parametrize(
    "amounts",
    [
        *("1, 2.5 ,-3e2", " 7 ", "", "1,", ",1", "1,,2", "1, true", '1, "]"', "1, [2]", "01", "+1"),
        *("1e999", "1, NaN", "9" * 400, "12, " * 9 + "1e16", "12," * 3, "1, 2]", "1, 2}"),
    ],
)
def test_a_huge_body_gets_the_answer_of_a_small_one(api, amounts, monkeypatch):
    def answer():
        body = f'{{"groups": {{"A": [5, 9], "B": [{amounts}]}}, "method": "classical"}}'
        response = api.post("/v1/rate", content=body, headers={"X-Request-Id": "same"})
        return response.status_code, response.json()

    usual = answer()
    monkeypatch.setattr(json_parsing, "_HUGE_BYTES", 0)
    monkeypatch.setattr(json_parsing, "SMALL_BYTES", 8)
    monkeypatch.setattr(ratings, "_SLICE", 2)
    assert answer() == usual
