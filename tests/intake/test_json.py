import pytest

from tests.intake.samples import places


def claims(members):
    return f'{{"claims": [{{"group": "A", "amount": 1}}, {{{members}}}]}}'


@pytest.mark.parametrize(
    "amount", ["NaN", "Infinity", "null", "true", '"12"', "[1]", "1e999", "9" * 5_000]
)
def test_an_amount_must_be_a_finite_number(refuse, amount):
    assert places(refuse(claims(f'"group": "A", "amount": {amount}'))) == ["/claims/1/amount"]


@pytest.mark.parametrize(
    ("members", "key", "message"),
    [
        ('"group": "A", "amonut": 1', "amonut", "did you mean 'amount'?"),
        ('"group": "A", "amount": 1, "amount": 2', "amount", "more than once"),
        ('"group": "A", "amount": 1, "a/b": 2', "a~1b", "unknown field"),
        ('"amount": 1', "group", "empty"),
        ('"group": true, "amount": 1', "group", "must be text"),
        ('"group": "\\ud800", "amount": 1', "group", "surrogate"),
        ('"group": "A\\u0000", "amount": 1', "group", "NUL"),
        ('"group": "A", "amount": 1, "period": "2024"', "period", "whole number"),
        ('"void": true', "void", "claim_id"),
    ],
)
def test_a_fault_has_a_pointer_and_a_fix(refuse, members, key, message):
    (fault,) = refuse(claims(members)).faults
    assert fault.pointer == f"/claims/1/{key}"
    assert message in fault.detail


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"claims": []}', "at least one"),
        ('{"claims": [5]}', "must be an object"),
        ('{"claims": {"group": "A"}}', "must be a list"),
        ('{"claims": [], "claims": []}', "more than once"),
        ('{"claims": [], "dry_run": true}', "unknown field 'dry_run'"),
        ('{"exposures": []}', 'expected {"claims"'),
        ('{"data": [], "rows": []}', "unknown field 'rows'"),
        ('{"claims": [{"group": "A", "amo', "cut off"),
        ('{"claims": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_a_document_of_another_shape_is_refused(refuse, text, message):
    assert message in refuse(text).detail


def test_a_number_as_a_label_keeps_its_digits(read):
    frame = read(claims('"claim_id": 12345678901234567890123, "group": 1.10, "amount": 1')).frame
    assert frame.row(1) == ("12345678901234567890123", "1.10", 1)


def test_a_json_number_is_never_ambiguous(read):
    assert read(claims('"group": "A", "amount": 1.234')).frame["amount"][1] == 1.234
    mixed = '[{"group": "A", "amount": 1.234}, {"group": "A", "amount": "1.234"}]'
    assert read(mixed, decimal=",").frame["amount"].to_list() == [1.234, 1234]


def test_every_entry_of_the_apis_form_is_a_claim(read):
    assert read(claims('"group": "Total", "amount": 1')).frame.height == 2


def test_an_empty_object_is_not_passed_over(refuse):
    assert places(refuse('[{"group": "A", "amount": 1}, {}]')) == ["/1/group", "/1/amount"]


def test_keys_can_be_named_like_columns(read):
    text = '{"claims": [{"Region": "A", "Cost": 5, "x": 1}]}'
    assert read(text, group="region", amount="cost").frame.rows() == [("A", 5)]


def test_a_fault_in_json_lines_has_its_line_number(refuse):
    lines = '{"group": "A", "amount": 1}\n\n{"group": "B", "amount": %s\n'
    assert places(refuse(lines % "true}")) == [(3, "amount")]
    assert places(refuse(lines % "12")) == [(3, None)]


def test_one_line_of_json_lines_is_a_batch(read):
    assert read('{"group": "A", "amount": 1}\n').frame.rows() == [("A", 1)]


def test_a_second_list_of_objects_is_not_dropped(read, refuse):
    one = '[{"group": "A", "amount": 1}]'
    assert places(refuse(f'{{"data": {one}, "late_claims": {one}}}')) == ["/late_claims"]
    assert read(f'{{"data": {one}, "tags": ["x"], "errors": []}}').frame.height == 1
