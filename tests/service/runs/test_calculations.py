import pytest

from tests.service.scenes import AMOUNTS, CLAIMS, premiums, refusal

EXPONENTIAL = {"family": "exponential", "prior": {"shape": 4, "rate": 2}}


@pytest.mark.parametrize(
    ("groups", "pointer"),
    [
        *(
            (f'{{"a/b": [1, {amount}]}}', "/groups/a~1b/1")
            for amount in ["NaN", "-Infinity", "1e999", "null", "true", '"2"', "2e15", "9" * 400]
        ),
        ('{"A": []}', "/groups/A"),
        ('{" ": [1, 2]}', "/groups/ "),
        ("{}", "/groups"),
    ],
)
@pytest.mark.long_on_postgresql
def test_a_bad_amount_or_group_is_named(api, groups, pointer):
    problem = refusal(api.post("/v1/rate", content=f'{{"groups": {groups}}}'))
    assert problem["errors"][0]["pointer"] == pointer


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"groups": {"A": [1, 2], "A": [3, 4]}}', "appears twice"),
        (b'{"groups": {"\\ud800": [1, 2]}}', "not valid JSON"),
        (b'{"groups": {"\xff": [1, 2]}}', "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "JSON object"),
        (b"", "required"),
    ],
    ids=range(6),
)
@pytest.mark.long_on_postgresql
def test_a_body_that_could_be_misread_is_refused(api, body, cause):
    assert cause in refusal(api.post("/v1/rate", content=body))["detail"]


@pytest.mark.long_on_postgresql
def test_labels_are_trimmed_and_near_twins_are_pointed_out(api):
    groups = {"A": [1, 2], " A ": [3], "a": [7, 9]}
    rating = api.answer("POST", "/v1/rate", json={"groups": groups, "method": "classical"})
    assert premiums(rating, "claims") == {"A": 3, "a": 2}
    assert "'a'" in rating["warnings"][0]["message"].replace('"', "'")


@pytest.mark.long_on_postgresql
def test_a_model_is_evaluated_with_no_claims(api):
    body = {"model": EXPONENTIAL, "method": "classical", "n": 10}
    result = api.answer("POST", "/v1/models/evaluate", json=body)
    # The scale has mean 2 and variance 1, so v = E[s²] = 5.
    figures = [
        result["structural"][name] for name in ("collective_premium", "process_variance", "k")
    ]
    assert figures == pytest.approx([2, 5, 5])
    assert result["credibility"] == pytest.approx(10 / 15)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ({**EXPONENTIAL, "family": "pareto", "shape": 2}, "variance of a pareto claim does not"),
        ({"family": "lognormal", "shape": 1, "prior": {"mean": 5000, "sd": 1}}, "overflows"),
    ],
)
@pytest.mark.long_on_postgresql
def test_a_moment_that_cannot_be_had_is_named(api, model, cause):
    response = api.post("/v1/models/evaluate", json={"model": model, "q": 0})
    assert cause in refusal(response)["detail"]


@pytest.mark.long_on_postgresql
def test_a_model_rates_a_single_group_and_notices_wrong_units(api):
    body = {"groups": {"A": AMOUNTS["A"]}, "model": EXPONENTIAL}
    rating = api.answer("POST", "/v1/rate", json=body)
    assert 0 < rating["groups"][0]["credibility"] < 1
    assert "model_mismatch" in [warning["code"] for warning in rating["warnings"]]


@pytest.mark.long_on_postgresql
def test_a_sensitivity_cell_is_the_run_with_that_spec(api):
    portfolio = api.new_portfolio(CLAIMS)
    path = f"/v1/portfolios/{portfolio}/sensitivity"
    body = {"methods": ["trimmed"], "q_values": [0.2], "variance": "interior"}
    run = api.new_run(portfolio, method="trimmed", q=0.2, variance="interior")
    first = api.answer("POST", path, json=body, params={"limit": 2})
    api.submit(portfolio, [{"group": "C", "amount": 1}])
    rest = api.answer("POST", path, json=body, params={"cursor": first["next_cursor"]})
    assert premiums(first["cells"][0]) | premiums(rest["cells"][0]) == premiums(run)
    assert first["cells"][0]["structural"] == run["structural"]
    assert refusal(api.post(path, json={"q_values": [5]}))["errors"][0]["pointer"] == "/q_values"


@pytest.mark.usefixtures("quick_auto")
@pytest.mark.long_on_postgresql
def test_a_backtest_ranks_specs_and_changes_nothing(api):
    portfolio = api.example_portfolio()
    path = f"/v1/portfolios/{portfolio}/backtests"
    table = api.answer("POST", path, json={"basis": "ground_up"})
    assert (table["scheme"], table["scored_periods"]) == ("periods", [2022, 2023, 2024, 2025])
    deviances = [result["deviance"] for result in table["results"]]
    assert deviances == sorted(deviances)
    assert len(api.read("/v1/audit/events", portfolio=portfolio)["items"]) == 3

    listed = api.answer("POST", path, json={"basis": "ground_up", "specs": [{"method": "auto"}]})
    [auto] = (result for result in table["results"] if result["spec"]["method"] == "auto")
    assert listed["results"][0]["deviance"] == auto["deviance"]

    for spec, pointer in [({"q": 5}, "/specs/1/q"), ({"basis": "reported"}, "/specs/1/basis")]:
        response = api.post(path, json={"basis": "ground_up", "specs": [{}, spec]})
        assert refusal(response)["errors"][0]["pointer"] == pointer


@pytest.mark.long_on_postgresql
def test_a_small_body_has_all_its_faults_listed_and_a_large_one_its_first(api):
    for count, faults in [(3, 6), (20_000, 1)]:
        body = {"groups": {"A": ["1"] * count, "B": ["2"] * count}}
        errors = refusal(api.post("/v1/rate", json=body))["errors"]
        assert (len(errors), errors[0]["pointer"]) == (faults, "/groups/A/0")
