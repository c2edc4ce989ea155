"""What the pages and the report show, for every kind of run and for none."""

import re
import sqlite3
from contextlib import closing

import pytest

from tests import forks
from tests.console.visitor import Document, Visitor
from tests.servers import serving
from tests.service.scenes import CLAIMS
from tests.sizes import long

MODEL = {"family": "exponential", "prior": {"shape": 4, "rate": 0.003}}
RATIOS = [
    {"group": group, "amount": ratio, "weight": weight}
    for group, ratio, weight in [
        ("A", 0.63, 120.5),
        ("A", 0.66, 80),
        ("B", 0.004, 40),
        ("B", 0.002, 9),
    ]
]
KINDS = {
    "auto": (CLAIMS, {"method": "auto"}),
    "capped": (CLAIMS, {"method": "capped", "balance": "multiplicative"}),
    "flat": (CLAIMS, {"method": "flat"}),
    "model": (CLAIMS, {"model": MODEL}),
    "hierarchical": (
        [c | {"sector": str(c["group"] < "C")} for c in CLAIMS],
        {"hierarchical": True},
    ),
    "weights": (RATIOS, {"method": "classical"}),
    "one group": (CLAIMS[:10], {"method": "trimmed", "q": 0.1}),
    "negative amounts": ([claim | {"amount": -claim["amount"]} for claim in CLAIMS], {}),
    "all zero": ([claim | {"amount": 0} for claim in CLAIMS], {}),
}
MAIN_KINDS = ["auto", "flat", "model", "hierarchical", "weights", "all zero"]
LEAKED = re.compile(r"\b(None|nan|inf|Undefined)\b")


@pytest.mark.parametrize("kind", [*MAIN_KINDS, *long(sorted(KINDS.keys() - MAIN_KINDS))])
@pytest.mark.usefixtures("quick_auto")
def test_every_page_shows_every_kind_of_run(server, visitor, kind):
    claims, spec = KINDS[kind]
    portfolio = server.new_portfolio(claims)
    server.publish(server.new_run(portfolio, method="flat"))
    run = server.new_run(portfolio, **spec)
    base, premium = f"/runs/{run['id']}", run["groups"][0]["premium"]
    written = f"{premium:,.{4 if kind == 'weights' else 2}f}".replace("-", "−")

    pages = {
        tab: visitor.open(base + tab)
        for tab in ("/report", "/premiums", "/group?name=A", "/publish")
    }
    server.publish(run)
    pages["published"] = visitor.open("/published", portfolio=portfolio, group="A")
    overview = visitor.open(base)

    assert [name for name, page in pages.items() if written not in page.text] == []
    for name, page in [*pages.items(), ("overview", overview)]:
        assert not LEAKED.search(" ".join([page.text, *map(str, page.charts)])), name
    for page in (overview, pages["/report"]):
        assert page.charts[-3:] == overview.charts
        assert all(warning["message"] in page.text for warning in run["warnings"])
    assert "The replay matches" in visitor.open(f"{base}/replay").text
    assert not LEAKED.search(visitor.open(f"/portfolios/{portfolio}").text)


@pytest.mark.parametrize("kind", ["one group", "negative amounts", "all zero"])
@pytest.mark.parametrize("study", ["sensitivity", "backtest"])
@pytest.mark.usefixtures("quick_auto")
def test_studies_chart_awkward_claims(server, visitor, kind, study):
    page = visitor.open(f"/portfolios/{server.new_portfolio(KINDS[kind][0])}/{study}")
    assert len(page.charts) == 2
    assert not LEAKED.search(str(page.charts))


@pytest.mark.usefixtures("quick_auto")
def test_studies_show_the_figures_of_the_api(server, visitor, example):
    path, options = f"/portfolios/{example['portfolio']}", {"basis": "ground_up"}
    cell = server.answer("POST", f"/v1{path}/sensitivity", json=options)["cells"][-1]
    rated = server.new_run(example["portfolio"], q=cell["q"], **options)["groups"][0]
    options["target"] = "claim"
    best = server.answer("POST", f"/v1{path}/backtests", json=options)["results"][0]

    sensitivity = visitor.open(f"{path}/sensitivity", **options)
    assert sensitivity.table("Winsorized premiums")[1][-1] == f"{rated['pure_premium']:,.2f}"
    assert f"{cell['share_collected']:.1%}" in sensitivity.table("The portfolio at each q")[-1]
    assert f"{best['rmse']:,.2f}" in visitor.open(f"{path}/backtest", **options).text


def test_labels_stay_text_in_the_charts_that_compare(server, visitor):
    labels = {"A": "$a^{$", "B": "<b>\N{SNOWMAN}", "C": "東" * 200}
    portfolio = server.new_portfolio(
        [claim | {"group": labels[claim["group"]]} for claim in CLAIMS]
    )
    server.new_run(portfolio, method="flat")
    shown = {"$a^{$", "<b>\N{SNOWMAN}", "東" * 11 + "…" + "東" * 10}

    [moves] = visitor.open(f"/runs/{server.new_run(portfolio)['id']}/compare").charts
    _, against_q = visitor.open(f"/portfolios/{portfolio}/sensitivity").charts

    assert shown <= set(moves)
    assert len(shown & set(against_q)) == 2  # the largest rise and the largest fall


def test_a_study_that_cannot_be_made_says_why(server, visitor):
    page = visitor.open(f"/portfolios/{server.new_portfolio(RATIOS)}/sensitivity", 422)
    assert "unequal weights" in page.text


def test_the_losses_chart_adds_up(visitor, example):
    texts = visitor.open(f"/runs/{example['id']}").charts[1]
    figures = [re.sub("[,+]", "", text).replace("−", "-") for text in texts if "," in text]
    losses, clipped, kept, *steps, premium = map(int, figures)

    assert losses == round(example["totals"]["losses"])
    assert kept == round(sum(row["claims"] * row["robust_mean"] for row in example["groups"]))
    assert losses + clipped == kept
    assert kept + sum(steps) == premium == round(example["totals"]["premium"])


def test_the_report_holds_its_evidence_and_needs_nothing_else(server, example):
    report = Document(server.get(f"/v1/runs/{example['id']}/report").text)
    batches = server.read(f"/v1/portfolios/{example['portfolio']}/batches")["items"]

    evidence = [example[name] for name in ("id", "input_hash", "premiums_hash", "created_by")]
    evidence += [batch["sha256"] for batch in batches]
    evidence += [f"{row['sector']} {row['pure_premium']:,.2f}" for row in example["groups"]]
    evidence += [f"{example['totals']['losses']:,.0f} USD"]
    assert [item for item in evidence if item not in report.text] == []
    addresses = [
        attrs[name] for _, attrs in report.elements for name in attrs.keys() & {"src", "href"}
    ]
    assert {address[:5] for address in addresses} == {"data:"}
    assert report.all("script") == []


def test_many_groups_are_sampled_openly(server, visitor):
    claims = [
        {"group": f"G{n}", "amount": n + k, "weight": 1 + n} for n in range(2100) for k in (0, 9)
    ]
    run = f"/runs/{server.new_run(server.new_portfolio(claims), method='classical')['id']}"

    overview = visitor.open(run).text
    assert "the 30 largest of 2,100 groups" in overview
    assert "a sample of 300 sizes among 2,100 groups" in overview
    brief, whole = visitor.open(f"{run}/report"), visitor.open(f"{run}/report", all_groups=True)
    assert "the 2,000 largest of 2,100 groups" in brief.text
    assert re.findall(r"G\d+", brief.text)[-2000:] == [f"G{n}" for n in range(100, 2100)]
    assert len(set(re.findall(r"G\d+", whole.text))) == 2100


def test_premiums_are_searched_sorted_and_paged(api):
    claims = [{"group": f"G{n}", "amount": n + extra} for n in range(120) for extra in (0, 1)]
    run = api.new_run(api.new_portfolio(claims))["id"]

    with Visitor(api.url, api.key) as visitor:

        def listed(sort="premium", **query):
            text = visitor.open(f"/runs/{run}/premiums", sort=sort, **query).text
            return [int(number) for number in re.findall(r"G(\d+)", text)]

        assert listed(descending=True, page=2) == list(range(69, 19, -1))
        assert listed("group") == listed("claims", descending=True) == list(range(50))
        assert listed("group", descending=True, page=3) == list(range(19, -1, -1))
        assert listed(page=99) == list(range(100, 120))
        assert listed(search="g11") == [11, *range(110, 120)]
        assert "No group matches" in visitor.open(f"/runs/{run}/premiums", search="%").text


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_premiums_are_downloaded(visitor, example, file_format):
    response = visitor.get(f"/runs/{example['id']}/download/{file_format}")
    assert response.headers["content-disposition"].endswith(f'{example["id"]}.{file_format}"')
    assert (b"Hotels" if file_format == "csv" else b"xl/workbook.xml") in response.content


def test_empty_pages_say_what_to_do_next(server, visitor):
    portfolio = server.new_portfolio()
    for tab in ("", "/rate", "/sensitivity", "/backtest"):
        assert "Upload a file of claims" in visitor.open(f"/portfolios/{portfolio}{tab}").text
    assert "no published run yet" in visitor.open("/published", 404, portfolio=portfolio).text
    server.submit(portfolio, CLAIMS)
    assert "Make a run" in visitor.open(f"/portfolios/{portfolio}").text
    run = server.new_run(portfolio)["id"]
    assert "Nothing to compare with" in visitor.open(f"/runs/{run}/compare").text
    assert "No events match" in visitor.open("/audit", actor="nobody").text


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/runs/{id}/group?name=Nobody", 404),
        ("/runs/{id}/download/pdf", 404),
        ("/runs/{id}/factors?name=Nothing", 404),
        ("/runs/{id}/compare?before=none", 404),
        ("/portfolios/{portfolio}/upload/other", 404),
        ("/runs/{id}/premiums?sort=run_id", 422),
        ("/runs/{id}/premiums?page=0", 422),
        ("/runs/{id}/group?name=%00", 422),
        ("/portfolios/{portfolio}?runs=x", 422),
        ("/audit/verify?head=short", 422),
    ],
)
def test_a_bad_address_gets_a_page_that_leads_back(visitor, example, path, status):
    assert "start again" in visitor.open(path.format(**example), status).text


def test_a_taken_portfolio_id_is_refused_on_the_form(visitor, example):
    page = visitor.submit("/portfolios", {"id": example["portfolio"]}, 409)
    assert "Choose another id" in page.text


def test_altered_premiums_are_exposed_and_get_no_report(new_database):
    url = new_database("sqlite")
    with serving(url) as api, Visitor(api.url, api.key) as visitor:
        run = api.new_run(api.new_portfolio(CLAIMS))["id"]
        plan = api.create(f"/v1/runs/{run}/plans", {})["id"]
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as database:
            guards = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
            for (name,) in database.execute(guards).fetchall():
                database.execute(f'DROP TRIGGER "{name}"')
            database.execute("UPDATE premiums SET premium = 1")
            database.commit()

        assert "The trail has been altered" in visitor.open("/audit/verify").text
        of_run, of_plan = (
            visitor.open(f"{at}/replay") for at in (f"/runs/{run}", f"/plans/{plan}")
        )
        assert "The replay does not match" in of_run.text
        assert of_run.table("Differences")[1][:3] == ["premium", "A", "1.0"]
        assert "no longer match their hash" in of_plan.table("Differences")[1][3]
        assert "no longer match their hash" in visitor.open(f"/runs/{run}/report", 409).text


def test_starting_the_service_does_not_load_matplotlib():
    assert forks.modules() & {"steadyrate.web", "matplotlib"} == {"steadyrate.web"}
