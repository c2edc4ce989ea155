"""Exposure rows with factors and their own experience."""

import json

import polars as pl
import pytest

from steadyrate.intake import factors_of
from tests.intake.samples import as_parquet, as_xlsx, codes, places
from tests.shared_data import shared_file
from tests.sizes import long

POLICIES = (
    "group,period,exposure,losses,claim_count,Zone,Age\nA,2024,1,0,0,N,41\nB,2024,0.5,900,2,,\n"
)
OPTIONS = {
    "losses": "losses",
    "claim_count": "claim_count",
    "factor": "zone",
    "numeric_factor": ["Age"],
}
ROW = {"group": "A", "period": 2024, "exposure": 1}


def body(*changes):
    rows = [ROW | {"group": f"G{at}"} | change for at, change in enumerate(changes)]
    return json.dumps({"exposures": rows})


def test_experience_and_factors_are_read_only_where_an_option_names_them(read):
    plain = read(POLICIES, "exposures")
    assert (plain.frame.columns, plain.warnings) == (["group", "period", "exposure"], ())
    intake = read(POLICIES, "exposures", **OPTIONS)
    assert intake.frame.rows() == [
        ("A", 2024, 1, 0, 0, "N", 41),
        ("B", 2024, 0.5, 900, 2, None, None),
    ]
    assert intake.reading.factors == {"zone": "category", "Age": "number"}
    types = {name: column.dtype for name, column in factors_of(intake.frame).items()}
    assert types == {"zone": pl.String, "Age": pl.Float64}


def test_every_format_gives_the_same_rows(read):
    expected = read(POLICIES, "exposures", **OPTIONS).frame
    table = pl.read_csv(POLICIES.encode())
    for content in (
        as_parquet(table),
        as_xlsx({"S": [table.columns, *table.rows()]}),
        table.write_ndjson(),
    ):
        assert read(content, "exposures", **OPTIONS).frame.equals(expected)
    sent = body(
        {"group": "A", "losses": 0, "claim_count": 0, "factors": {"zone": "N", "Age": 41}},
        {"group": "B", "exposure": 0.5, "losses": 900, "claim_count": 2, "factors": {"Age": None}},
    )
    assert read(sent, "exposures").frame.equals(expected)


def test_a_column_may_be_a_factor_and_a_field(read):
    frame = read("Class,Year,amount\nA,2024,5\n", factor=["Class", "Year"]).frame
    assert frame.to_dicts() == [
        {"group": "A", "amount": 5, "period": 2024, "factor:Class": "A", "factor:Year": "2024"}
    ]


@pytest.mark.parametrize(
    ("first", "second", "place", "message"),
    [
        ({"expected": 5}, {}, "1/expected", "every row or on none"),
        ({"expected": 5}, {"expected": 0}, "1/expected", "not positive"),
        ({"losses": 5}, {}, "1/losses", "every row or on none"),
        ({"losses": 0}, {"losses": 5, "exposure": 0}, "1/losses", "exposure of 0"),
        ({"claim_count": 1}, {"claim_count": 1}, "0/claim_count", "needs the row's losses"),
        (
            {"losses": 1, "claim_count": 1},
            {"losses": 1, "claim_count": -1},
            "1/claim_count",
            "count",
        ),
        (
            {"losses": 1, "claim_count": 1},
            {"losses": 1, "claim_count": 1.5},
            "1/claim_count",
            "whole",
        ),
        ({"factors": {"a": 1}}, {"factors": {"a": "1"}}, "1/factors/a", "a number in earlier rows"),
        ({}, {"factors": {"a": True}}, "1/factors/a", "text or a number"),
        ({}, {"factors": {"a": 1, "a ": 2}}, "1/factors", "more than once"),
        ({}, {"factors": ["a"]}, "1/factors", "an object"),
        ({}, {"period": None}, "1/period", "empty"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(refuse, first, second, place, message):
    error = refuse(body(first, second), "exposures")
    assert places(error) == [f"/exposures/{place}"]
    assert message in error.detail


@pytest.mark.parametrize(
    ("names", "message"),
    [(["group"], "cannot be called"), ([" "], "cannot name"), (range(51), "the most is 50")],
)
def test_factors_are_few_and_well_named(refuse, names, message):
    assert message in refuse(body({"factors": dict.fromkeys(names, 1)}), "exposures").detail


def test_a_factor_has_one_type(refuse):
    assert "one type" in refuse(POLICIES, "exposures", factor="Age", numeric_factor="Age").detail


def test_a_file_may_lack_its_period_and_its_exposure(read, refuse):
    assert "empty period= or exposure=" in refuse("group,x\nA,1\n", "exposures").detail
    assert read("group,x\nA,1\n", "exposures", period="", exposure="").frame.rows() == [
        ("A", None, 1)
    ]
    for sent in '{"exposures": [{"group": "G0", "exposure": 1}]}', body({"period": None}):
        assert read(sent, "exposures").frame.rows() == [("G0", None, 1)]


def test_numbered_rows_never_pass_for_those_of_another_file(read):
    def groups(text):
        intake = read(text, "exposures", group="", period="")
        assert codes(intake) == ["rows_numbered"]
        return set(intake.frame["group"])

    assert groups("exposure\n1\n1\n") == groups("x;Exposure\na;1,0\nb;1\n")
    assert len(groups("exposure\n1\n1\n") | groups("exposure\n1\n0.5\n")) == 4


def test_parts_add_up_and_the_largest_gives_the_factors(read, refuse):
    text = "group,period,exposure,Loss,zone\nA,1,0,70,N\nB,1,1,0,N\nA,1,0.75,30,S\nA,2,1,0,N\n"
    assert "rows=parts" in refuse(text, "exposures").detail
    intake = read(text, "exposures", rows="parts", losses="Loss", factor="zone")
    assert intake.frame.rows() == [
        ("A", 1, 0.75, 100, "S"),
        ("B", 1, 1, 0, "N"),
        ("A", 2, 1, 0, "N"),
    ]
    assert (intake.reading.rows, intake.reading.rows_are) == (4, "parts")
    assert codes(intake) == ["parts_differ"]


MOTOR = {"period": "", "losses": "losses", "claim_count": "claim_count"}


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        (
            "us-workcomp.csv",
            "exposures",
            {"group": "CL", "period": "YR", "exposure": "PR", "losses": "LOSS"},
        ),
        (
            "lgpif-policies.csv",
            "exposures",
            {
                "group": "PolicyNum",
                "exposure": "",
                "expected": "Premium",
                "factor": ["EntityType", "Alarm", "Fire5"],
                "numeric_factor": ["Coverage", "Deduct"],
            },
        ),
        (
            "lgpif-claims.csv",
            "claims",
            {"group": "PolicyNum", "amount": "Claim", "claim_id": "", "factor": "CoverageCode"},
        ),
        (
            "aus-motor.csv.gz",
            "exposures",
            MOTOR | {"factor": "VehBody", "numeric_factor": "VehValue"},
        ),
        *long(
            (f"{book}.csv.gz", "exposures", MOTOR | {"factor": factors, "numeric_factor": number})
            for book, factors, number in [
                ("be-motor", ["postcode", "coverage"], "bm"),
                ("sw-motorcycle", ["Area", "RiskClass"], "VehAge"),
            ]
        ),
    ],
)
def test_published_books_load_whole_and_without_alarm(read, name, kind, options):
    content = shared_file(f"data/{name}").read_bytes()
    intake = read(content, kind, **options)
    source = pl.read_csv(content, infer_schema_length=None)
    field = next(field for field in ("amount", "losses", "expected") if field in options)
    assert intake.frame[field].to_list() == source[options[field]].to_list()
    assert intake.warnings == ()


def test_the_factors_of_a_json_export_are_pointed_out_until_they_are_named(read):
    line = json.dumps(ROW | {"factors": {"zone": "N"}})
    assert "factor=NAME" in read(line, "exposures").warnings[0].message
    assert read(line, "exposures", factor="zone").frame["factor:zone"].item() == "N"


def test_some_column_must_be_read(refuse):
    assert "no column" in refuse("a,b\n1,2\n", "exposures", group="", period="", exposure="").detail
