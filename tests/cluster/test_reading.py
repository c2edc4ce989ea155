"""A folder is read as one file of the same rows would be, or refused. No cluster is needed."""

import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

from steadyrate.cluster import agreement, folder, reading, slices
from steadyrate.errors import InvalidInputError
from steadyrate.schemas.files import FileOptions
from steadyrate.settings import Limits
from tests.cluster.books import claims, in_one_process, write

A = {"group": ["a", "a", "b"], "amount": [10.0, 25.0, 47.0]}
B = {"group": ["a", "b", "b"], "amount": [13.0, 71.0, 99.0]}


@pytest.fixture
def read(tmp_path_factory):
    """Gives a folder's claims, its reading and its warnings."""

    def read_folder(path, **given):
        options, opened = FileOptions(**given), folder.open_folder(path)
        scratch = tmp_path_factory.mktemp("scratch")
        parts = [reading.read(options, Limits(), 100, rows, scratch) for rows in opened.slices]
        rows = pl.concat((part.labels.hstack(part.numbers) for part in parts), how="diagonal")
        return rows, *agreement.agree(opened, [part.receipt for part in parts], options, Limits())

    return read_folder


@pytest.mark.parametrize("group_rows", [30, 100, 1000])
def test_a_long_file_is_cut_whatever_its_row_groups(read, tmp_path, monkeypatch, group_rows):
    monkeypatch.setattr(folder, "SLICE_ROWS", 100)
    monkeypatch.setattr("steadyrate.cluster.slices._BATCH_ROWS", 64)
    book = claims(250)
    parquet.write_table(book.to_arrow(), path := tmp_path / "a.parquet", row_group_size=group_rows)
    assert [len(rows) <= 100 for rows in folder.open_folder(tmp_path).slices] == [True] * 3
    rows, of_folder, _ = read(tmp_path)
    assert rows["group", "amount"].equals(book["group", "amount"])
    assert of_folder == in_one_process(path)[1].readings["claims"]


def test_rows_are_renumbered_in_a_message_but_not_in_the_text_that_it_quotes():
    message = "The file's row 2 has 'Bay's row 5 east', as row 3 has."
    assert slices.renumbered(message, lambda row: f"row {row + 100}") == (
        "The file's row 102 has 'Bay's row 5 east', as row 103 has."
    )


def test_a_folders_name_gives_a_column(read, tmp_path):
    amounts = {"amount": [1.5, 4.0]}
    files = ("year=2023/group=R%26D/0", "year=__HIVE_DEFAULT_PARTITION__/group=007/0")
    rows, _, warnings = read(write(tmp_path, **dict.fromkeys(files, amounts)))
    assert rows["group", "period"].rows() == [("R&D", 2023)] * 2 + [("007", None)] * 2
    assert [each.code for each in warnings] == ["empty_cells"]


def test_markers_and_empty_files_are_passed_over_and_hidden_claims_reported(read, tmp_path):
    write(tmp_path, a=A, empty={"other": []}, _old=B)
    for name in ("_SUCCESS", ".a.parquet.crc", "_metadata"):
        (tmp_path / name).touch()
    rows, _, [warning] = read(tmp_path)
    assert len(rows) == 3
    assert warning.message.startswith("_old.parquet was not read")


def test_files_may_store_the_same_values_in_other_ways(read, tmp_path):
    write(tmp_path, a=A | {"note": [None] * 3})
    groups = pa.array(B["group"]).dictionary_encode()
    other = {"note": ["x"] * 3, "amount": pa.array([13, 71, 99], pa.int16()), "group": groups}
    parquet.write_table(pa.table(other), tmp_path / "b.parquet")
    assert read(tmp_path)[0]["amount"].to_list() == A["amount"] + B["amount"]


def test_where_and_control_totals_apply_to_the_whole(read, tmp_path):
    parts = {"a": A | {"state": ["NY"] * 3}, "b": B | {"state": ["NY", "CA", "CA"]}}
    options = {"where": "state=CA", "expect_rows": 2, "expect_total": 170}
    _, of_folder, _ = read(write(tmp_path / "parts", **parts), **options)
    write(tmp_path, all=pl.concat(map(pl.DataFrame, parts.values())))
    assert of_folder == in_one_process(tmp_path / "all.parquet", options)[1].readings["claims"]


def both(name, one, other):
    return {"a": A | {name: one}, "b": B | {name: other}}


SNAPSHOTS = {
    name: rows | {"Claim Key": ["x", "y", "z"], "Valuation Date": [day] * 3}
    for name, rows, day in (("a", A, "2024-01-31"), ("b", B, "2024-02-29"))
}


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        ({}, {}, "no Parquet files with any rows"),
        ({"a": A, "b": B | {"period": [1] * 3}}, {}, "b.parquet has the column 'period' and a"),
        ({"a": A, "b": B | {"group": [1, 2, 2]}}, {}, "columns of b.parquet are not of the types"),
        ({"a": A, "_delta_log/0": B}, {}, "log says which of its files count"),
        ({"a": A, "_temporary/0": B}, {}, "still being written"),
        (both("currency", ["USD"] * 3, ["EUR"] * 3), {}, "'EUR' in b.parquet and 'USD' in a"),
        (both("currency", ["$", "USD", "$"], ["$", "$", "CAD"]), {}, "row 3 of b.parquet"),
        (both("amount", ["1,5"] * 3, ["1.5"] * 3), {}, "decimal is ',' in a.parquet and '.' in b"),
        (both("loss_date", ["13/01/2024"] * 3, ["01/13/2024"] * 3), {}, "date_order is 'dmy'"),
        (both("Claim No", ["p", "q", "r"], ["s", "s", "t"]), {}, "claim_id in only one of"),
        (SNAPSHOTS, {}, "first in row 1 of a.parquet, and 'Valuation Date' varies"),
        ({"a": A | {"claim_id": [1, 2, 3], "void": [False, True, False]}}, {}, "A void"),
        ({"a": {"group": ["a", "b", "Total"], "amount": [1.0, 2.0, 3.0]}}, {}, "total in row 3"),
        ({"a": A, "b": B}, {"where": "group=c"}, "No row of any file"),
        ({"a": A, "b": B}, {"expect_rows": 7}, "6 rows were read"),
        ({"a": A, "b": B}, {"expect_total": 265.01}, "add up to 265.00"),
    ],
)
def test_what_would_be_misread_is_refused(read, tmp_path, files, options, words):
    with pytest.raises(InvalidInputError, match=words):
        read(write(tmp_path, **files), **options)


def test_a_file_that_is_no_parquet_is_not_left_out(read, tmp_path):
    (write(tmp_path, a=A) / "late.csv").write_text("group,amount\na,1\n")
    with pytest.raises(InvalidInputError, match=r"late\.csv cannot be read as Parquet"):
        read(tmp_path)


def test_links_are_followed_but_never_to_the_same_file_twice(read, tmp_path):
    own, other = write(tmp_path / "own", a=A), write(tmp_path / "other", b=B)
    (own / "more").symlink_to(other)
    assert len(read(own)[0]) == 6
    (own / "z.parquet").symlink_to(other / "b.parquet")
    with pytest.raises(InvalidInputError, match="would count twice"):
        read(own)


def test_a_file_that_changes_meanwhile_is_refused(tmp_path):
    [rows] = folder.open_folder(write(tmp_path, a=A)).slices
    write(tmp_path, a=claims(50))
    with pytest.raises(InvalidInputError, match="changed while"):
        reading.read(FileOptions(), Limits(), 1, rows, tmp_path)


def test_a_worker_of_another_release_is_refused(read, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "this_build", lambda: ("0.9", 0))
    with pytest.raises(InvalidInputError, match="other versions"):
        read(write(tmp_path, a=A))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (dict.fromkeys("ab", claims(9).drop("claim_id")), "b.parquet repeats all the rows of a"),
        (both("period", [2024] * 3, [2024, None, 2024]), "In b.parquet: The column 'period' is"),
        (both("period", [2024] * 3, [1924] * 3), "1924 in row 1 of b.parquet"),
        (both("Paid", [1.0] * 3, [2.0] * 3), "The amount was read from 'amount', not from 'Paid'"),
    ],
)
def test_a_warning_comes_once_and_says_where(read, tmp_path, files, words):
    _, _, [warning] = read(write(tmp_path, **files))
    assert words in warning.message


@pytest.mark.parametrize("given", [{"rows": "payments"}, {"factor": "zone"}, {"sheet": "1"}])
def test_other_file_options_are_refused(given):
    with pytest.raises(InvalidInputError, match=f"{next(iter(given))} is not available"):
        reading.require_honoured(FileOptions(**given))
