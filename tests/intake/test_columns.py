import pytest

from steadyrate.intake import column_names
from steadyrate.schemas.files import FileOptions
from steadyrate.settings import Limits
from tests.intake.samples import codes


@pytest.mark.parametrize("header", ["Paid,Incurred", "amount,Amount", "Loss (USD),Loss (EUR)"])
def test_two_columns_that_could_be_the_amount_are_asked_about(read, refuse, header):
    text = f"group,{header}\nA,1,2\n"
    first, second = header.split(",")
    assert f"'{first}', '{second}'. Choose one with amount=" in refuse(text).detail
    assert read(text, amount=second).frame.rows() == [("A", 2)]


def test_the_fields_own_name_wins_with_a_warning(read):
    intake = read("group,paid,amount\nA,1,2\n")
    assert intake.frame.rows() == [("A", 2)]
    assert codes(intake) == ["column_passed_over"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Region,Cost\nA,1\n", {}, "Set group=NAME and amount=NAME"),
        ("A,1\nB,2\n", {}, "add a header row"),
        ("group,Amount ($000)\nA,1\n", {}, "amount=NAME"),
        ("group,amount\nA,1\n", {"weight": "w"}, "weight='w' names no column"),
        ("group,amount\nA,1\n", {"amount": ""}, "no column for the amount"),
        ("group,x\nA,1\n", {"amount": "x", "weight": "X"}, "both name 'x'"),
        ("group,amount\nA,1\n", {"exposure": "amount"}, "does not apply to claims"),
        ("group,amount\nA,1\n", {"sheet": "1"}, "does not apply to this file"),
    ],
)
def test_a_refusal_names_what_settles_it(refuse, text, options, message):
    assert message in refuse(text, **options).detail


def test_an_empty_option_leaves_a_column_out(read):
    intake = read("group,amount,weight\nA,1,80\n", weight="")
    assert intake.frame.columns == ["group", "amount"]
    assert intake.reading.ignored_columns == ["weight"]


@pytest.mark.parametrize(("header", "field"), [("deductable", "deductible"), ("Date", "loss_date")])
def test_a_column_that_is_nearly_a_field_is_pointed_out(read, header, field):
    (warning,) = read(f"group,amount,{header}\nA,1,5\n").warnings
    assert f"{field}=NAME" in warning.message


@pytest.mark.parametrize(
    ("header", "ids", "adopted", "warned"),
    [
        ("Claim Number", (71, 95), True, False),
        ("Claim Number", (71, 71), False, True),
        ("Claim No", (1, 2), False, True),
        ("id", (71, 95), False, False),
        ("claim_id", (1, 2), True, False),
    ],
)
def test_a_loosely_named_id_must_prove_to_be_one(read, header, ids, adopted, warned):
    intake = read(f"{header},group,amount\n{ids[0]},A,1\n{ids[1]},A,1\n")
    assert intake.frame.height == 2
    assert ("claim_id" in intake.frame.columns) == adopted
    assert ("claim_id" in intake.reading.columns) == adopted
    assert codes(intake) == ["claim_id_not_used"] * warned


@pytest.mark.parametrize(
    "text", ["Report\nYear;2024\nRegion;Paid;Cost\nA;1;2\n", '[{"Region":"A","Paid":1},{"Cost":2}]']
)
def test_the_headers_can_be_listed_for_a_choice(save, text):
    assert column_names(save(text), FileOptions(), Limits()) == ["Region", "Paid", "Cost"]


@pytest.mark.parametrize("rival", ["Incurred to date", "Total Incurred Cost", "Total", "NetCost"])
def test_a_loosely_named_amount_with_a_rival_is_asked_about(read, refuse, rival):
    text = f"Group,Paid,Reserve,{rival}\nA,1,2,3\n"
    assert f"'Paid', '{rival}'. Choose one with amount=" in refuse(text).detail
    assert read(text, amount=rival).frame.rows() == [("A", 3)]


@pytest.mark.parametrize(
    "other", ["Date Incurred", "Cause of Loss", "Total Insured Value", "Cost Centre", "Claim"]
)
def test_other_columns_are_no_rivals_of_the_amount(read, other):
    assert read(f"Group,Paid,{other}\nA,1,2\n").frame.rows() == [("A", 1)]


def test_a_year_far_from_the_losses_is_asked_about(read, refuse):
    text = "Class,Year,Date of Loss,Incurred\nA,2009,2024-03-01,100\nB,2023,2024-04-01,5\n"
    assert "Set period=Year if it is, or an empty period=" in refuse(text).detail
    assert read(text, period="").frame["period"].to_list() == [2024, 2024]
    assert read(text, period="Year").frame["period"].to_list() == [2009, 2023]
    assert read(text.replace("2009", "2024")).frame["period"].to_list() == [2024, 2023]
