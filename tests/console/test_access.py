"""Who may see and do what, and from where."""

import httpx
import pytest

from tests.console.visitor import Visitor
from tests.servers import serving, wait_until
from tests.service.scenes import CLAIMS

EVERYONE = {"submitter", "rater", "auditor", "actuary"}
REVIEWERS = {"auditor", "actuary"}
READERS = {
    "/": EVERYONE,
    "/portfolios/{portfolio}": EVERYONE - {"rater"},
    "/portfolios/{portfolio}/upload/claims": {"submitter", "actuary"},
    "/portfolios/{portfolio}/upload": {"submitter", "actuary"},
    "/portfolios/{portfolio}/batches/1": EVERYONE - {"rater"},
    "/portfolios/{portfolio}/data": REVIEWERS,
    "/portfolios/{portfolio}/data/exposures": REVIEWERS,
    "/portfolios/{portfolio}/data/triangle": REVIEWERS,
    "/portfolios/{portfolio}/data/claim?claim_id=A1": REVIEWERS,
    "/portfolios/{portfolio}/data/claims/download/csv": REVIEWERS,
    "/portfolios/{portfolio}/rate": {"actuary"},
    "/portfolios/{portfolio}/sensitivity": REVIEWERS,
    "/portfolios/{portfolio}/backtest": REVIEWERS,
    "/published?portfolio={portfolio}": EVERYONE - {"submitter"},
    "/runs/{id}": REVIEWERS,
    "/runs/{id}/premiums": REVIEWERS,
    "/runs/{id}/group?name=A": REVIEWERS,
    "/runs/{id}/download/csv": REVIEWERS,
    "/runs/{id}/report": REVIEWERS,
    "/runs/{id}/replay": REVIEWERS,
    "/runs/{id}/compare": REVIEWERS,
    "/runs/{id}/publish": {"actuary"},
    "/runs/{id}/plan": {"actuary"},
    "/runs/{id}/plan?like={plan}": {"actuary"},
    "/plans/{plan}": REVIEWERS,
    "/plans/{plan}/rates": REVIEWERS,
    "/plans/{plan}/download/xlsx": REVIEWERS,
    "/plans/{plan}/report": REVIEWERS,
    "/plans/{plan}/replay": REVIEWERS,
    "/plans/{plan}/publish": {"actuary"},
    "/quote?portfolio={portfolio}&group=A&price=yes": EVERYONE - {"submitter"},
    "/audit": REVIEWERS,
    "/audit/verify": REVIEWERS,
}
WRITERS = {
    "/portfolios": {"submitter", "actuary"},
    "/portfolios/{portfolio}/upload/claims": {"submitter", "actuary"},
    "/portfolios/{portfolio}/rate": {"actuary"},
    "/portfolios/{portfolio}/batches/1/reverse": {"submitter", "actuary"},
    "/runs/{id}/publish": {"actuary"},
    "/runs/{id}/plan": {"actuary"},
    "/plans/{plan}/publish": {"actuary"},
}


@pytest.fixture(scope="module")
def run(server):
    made = server.new_run(server.new_portfolio(CLAIMS))
    server.publish(made)
    return made | {"plan": server.create(f"/v1/runs/{made['id']}/plans")["id"]}


@pytest.mark.parametrize("role", sorted(EVERYONE))
@pytest.mark.usefixtures("quick_auto", "blank_charts")
def test_a_role_gets_its_own_pages_and_is_offered_no_others(server, run, role):
    barred = {path.format(**run) for path, roles in READERS.items() if role not in roles}
    with Visitor(server.url, server.new_key(role, portfolios=[run["portfolio"]])) as visitor:
        for path in (path.format(**run) for path in READERS):
            response = visitor.get(path, follow_redirects=True)
            assert response.status_code == (403 if path in barred else 200), path
            assert [link for link in barred if f'href="{link}"' in response.text] == [], path
        for path in (path for path, roles in WRITERS.items() if role not in roles):
            visitor.submit(path.format(**run), {"id": run["portfolio"]}, 403)


def test_a_rater_starts_at_the_premiums_in_force(server, run):
    with Visitor(server.url, server.new_key("rater", portfolios=[run["portfolio"]])) as rater:
        assert f"{run['groups'][0]['premium']:,.2f}" in rater.open("/").text
        unknown = rater.open("/published", group="Z").text
    assert "has no group “Z”" in unknown
    assert f"{run['collective']['premium']:,.2f}" in unknown


def test_a_limited_key_learns_nothing_of_other_portfolios(server, run):
    with Visitor(server.url, server.new_key("actuary", portfolios=["another"])) as visitor:
        for path in (path for path in READERS if "{" in path):
            visitor.open(path.format(**run), 404)
        for path in (path for path in WRITERS if "{" in path):
            visitor.submit(path.format(**run), {}, 404)
        assert run["portfolio"] not in visitor.open("/").text + visitor.open("/audit").text


def test_without_a_key_every_page_is_the_sign_in_form(server, run):
    with Visitor(server.url) as stranger:
        for path in READERS:
            text = stranger.open(path.format(**run)).text
            assert "No key?" in text
            assert run["portfolio"] not in text
        assert "unknown or revoked" in stranger.submit("/sign-in", {"key": "sr_0"}, 401).text


def test_signing_in_goes_on_to_the_page_that_was_asked_for(server, run):
    with Visitor(server.url) as visitor:
        [form] = visitor.open(f"/runs/{run['id']}/premiums", search="B").all("form")
        assert "1 group" in visitor.submit(form["action"], {"key": server.key}).text


@pytest.mark.parametrize("target", ["//a.invalid", "/\\a.invalid", "https://a.invalid"])
def test_signing_in_never_goes_on_to_another_site(server, target):
    with Visitor(server.url) as visitor:
        response = visitor.post("/sign-in", params={"next": target}, data={"key": server.key})
    assert "a.invalid" not in response.headers["location"]


def test_signing_out_or_revoking_the_key_ends_the_visit(server):
    key = server.create("/v1/keys", {"name": "leaver", "role": "auditor"})
    with Visitor(server.url, key["key"]) as leaver, Visitor(server.url, key["key"]) as revoked:
        assert "No key?" in leaver.submit("/sign-out", {}).text
        assert "Events" in revoked.open("/audit").text
        server.delete(f"/v1/keys/{key['id']}")
        wait_until(lambda: "No key?" in revoked.open("/audit").text, "the key to stop working")


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_cookie_is_hidden_from_scripts_and_other_sites(server, scheme):
    origin = {"Origin": server.url.replace("http", scheme)}
    response = httpx.post(f"{server.url}/sign-in", data={"key": server.key}, headers=origin)
    flags = set(response.headers["set-cookie"].lower().split("; "))
    assert {"httponly", "samesite=strict"} <= flags
    assert ("secure" in flags) == (scheme == "https")


def test_the_api_does_not_take_the_cookie(visitor):
    assert visitor.get("/v1/portfolios").status_code == 401


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Origin": "null"},
        {"Origin": "https://a.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
    ids=str,
)
def test_a_form_from_elsewhere_is_refused(server, visitor, run, headers):
    with httpx.Client(base_url=server.url, cookies=visitor.cookies, headers=headers) as elsewhere:
        for path in [*WRITERS, "/sign-in", "/sign-out"]:
            response = elsewhere.post(path.format(**run), data={"id": "forged", "key": server.key})
            assert response.status_code == 403
    assert server.get("/v1/portfolios/forged").status_code == 404


@pytest.mark.parametrize("path", ["/", "/sign-in", "/runs/none"])
def test_pages_forbid_inline_scripts_framing_and_caching(visitor, path):
    headers = visitor.get(path).headers
    policy = set(headers["content-security-policy"].split("; "))
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= policy
    assert headers["cache-control"] == "no-store"


def test_a_visit_begun_on_one_server_goes_on_with_another(server, visitor):
    path, file = f"/portfolios/{server.new_portfolio()}/upload/claims", b"group,amount\nA,1\n"
    preview = visitor.submit(path, {}, file=file)
    with serving(server.database_url) as second, Visitor(second.url) as moved:
        moved.cookies = visitor.cookies
        stored = moved.submit(path, preview.hidden | {"store": "yes"}, file=file)
    assert "Stored as batch 1" in stored.text


def test_the_console_is_not_in_the_openapi_document(server):
    paths = server.read("/openapi.json")["paths"]
    assert {path for path in paths if not path.startswith("/v1/")} <= {
        "/healthz",
        "/readyz",
        "/metrics",
    }
