import json
import re
from pathlib import Path

import httpx
import jsonschema_rs
import pytest

from tests.service.api_examples import answers, demo_server, operations
from tests.service.scenes import refusal

COMMITTED = json.loads((Path(__file__).parents[2] / "openapi/openapi.json").read_text())
OPERATIONS = operations(COMMITTED)


@pytest.fixture(scope="module")
def demo_api(new_database):
    with demo_server(new_database("sqlite")) as api:
        yield api


def contents(operation):
    holders = [operation.get("requestBody", {}), *operation["responses"].values()]
    return [content for holder in holders for content in holder.get("content", {}).values()]


def assert_fits(value, content):
    jsonschema_rs.validate({**content["schema"], "components": COMMITTED["components"]}, value)


def assert_documented(operation, response):
    documented = operation["responses"][str(response.status_code)]
    kind = response.headers["content-type"].partition(";")[0]
    assert kind in documented["content"], operation["operationId"]
    if kind.endswith("json"):
        assert_fits(response.json(), documented["content"][kind])


def test_the_committed_document_is_current(demo_api):
    assert demo_api.read("/openapi.json") == COMMITTED, "run `make openapi`"


def test_operation_ids_are_unique():
    assert len(OPERATIONS) == sum(map(len, COMMITTED["paths"].values()))


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_has_a_description_errors_and_examples_that_fit_its_schemas(name):
    *_, operation = OPERATIONS[name]
    assert operation["description"]
    failures = [answer for status, answer in operation["responses"].items() if status >= "400"]
    assert {kind for answer in failures for kind in answer["content"]} == {
        "application/problem+json"
    }
    shown = [content for content in contents(operation) if "example" in content]
    assert shown or operation["parameters"][0]["schema"]["examples"]
    for content in shown:
        assert_fits(content["example"], content)


@pytest.mark.usefixtures("quick_auto", "blank_charts")
def test_the_examples_work_on_the_demo_portfolio_and_get_documented_answers(demo_api):
    for name, operation, response in answers(demo_api, COMMITTED):
        assert response.is_success, (name, response.text)
        assert_documented(operation, response)


def test_refusals_are_documented_answers_too(demo_api):
    for method, path, operation in OPERATIONS.values():
        if path.startswith("/v1"):
            nowhere = re.sub(r"\{\w+\}", "0", path)
            assert_documented(operation, demo_api.request(method, nowhere, json={"unknown": 1}))


def test_the_page_of_docs_needs_nothing_from_another_host(demo_api):
    addresses = re.findall(r'(?:src|href)="(.*?)"', demo_api.get("/docs").text)
    assert addresses
    for address in addresses:
        assert re.match(r"/\w", address)
        assert demo_api.get(address).is_success


def test_routes_outside_v1_need_no_key_and_tell_nothing_of_portfolios(demo_api):
    demo_api.read("/v1/portfolios/demo/premiums/Hotels")
    for path in ("/healthz", "/readyz", "/metrics", "/docs"):
        text = httpx.get(demo_api.url + path).raise_for_status().text
        assert "Hotels" not in text
        assert "demo" not in text


def test_unknown_routes_and_methods_get_problem_documents(demo_api):
    refusal(demo_api.get("/v1/nothing"), 404)
    refusal(demo_api.delete("/v1/portfolios/demo"), 405)
    refusal(demo_api.get("/v1/portfolios/a%00b"))
