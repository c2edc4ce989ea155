"""Encodings, delimiters, quotes and the shape of rows."""

import csv
import random

import pytest

from steadyrate.intake.formats import delimited_rows
from tests.intake.samples import as_csv, codes, places
from tests.sizes import long


def test_a_guessed_code_page_is_reported(read):
    intake = read("group,amount\nZürich,1\n".encode("cp1252"))
    assert intake.reading.encoding_guessed
    assert "'Zürich'" in intake.warnings[0].message


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京都", "cp932"), ("Zürich", "cp850")],
)
def test_a_doubtful_code_page_is_asked_for(read, refuse, label, encoding):
    content = f"group,amount\nA,1\n{label},2\n".encode(encoding)
    error = refuse(content)
    assert "set encoding" in error.detail
    assert places(error) == [(3, None)]
    assert read(content, encoding=encoding).frame["group"].to_list() == ["A", label]


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page(refuse):
    error = refuse("group,amount\nZürich,1\n".encode() + b"Caf\xe9,2\n")
    assert places(error) == [(3, None)]


@pytest.mark.parametrize("encoding", ["klingon", "base64", "unicode_escape", "a\0", "ascii"])
def test_an_unusable_encoding_is_refused(refuse, encoding):
    assert "encoding" in refuse("group,amount\nZürich,1\n", encoding=encoding).detail


def test_an_unusual_delimiter_can_be_named(read, refuse):
    assert read("group~amount\nA~1\n", delimiter="~").frame.rows() == [("A", 1.0)]
    assert read("group\tamount\nA\t1\n", delimiter="tab").frame.rows() == [("A", 1.0)]
    assert "cannot separate" in refuse("group,amount\nA,1\n", delimiter='"').detail


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        ("group,amount\nA,5\nB,1,234\n", 3, "3 fields"),
        ("group,amount\nB,1,234\n", 2, "3 fields"),
        ("group,amount,note\nA,5,\nB,1,234,\nC,1,234,\n", 3, "4 fields"),
        ("group,amount,\nA,5,\nB,1,234,\n", 3, "4 fields"),
        ("group,amount\nA,5,\nB,1,234\n", 3, "3 fields"),
        ("group,amount,note\nA,5,x\nB,12", 3, "cut off"),
        ("group,amount,note\nA,5,x\n7,12\nC,6,y\n", 3, "only 2 of 3"),
        ('group,amount\nA,5\n"B,6\nC,7\n', 3, "not closed"),
        ('group,amount\nA,5\nB,"1,2', 3, "not closed"),
        ('group,amount\n"A,5\n"B",6\n', 2, "not closed"),
        ('group,amount\n"A"B"C",6\n', 2, "closing quote"),
        ('group,amount,"note\nA,5,x\nB,6,"y"\nC,7,z\n', 1, "not closed"),
        ('group,amount,note\nA,5,x\nB,6,"\nC,7,"\n', 3, "rows below"),
    ],
)
def test_a_misshapen_row_is_refused_by_number(refuse, text, row, cause):
    fault = refuse(text).faults[0]
    assert fault.row == row
    assert cause in fault.detail


def test_a_spare_separator_is_harmless_after_a_required_column(read):
    assert read("group,amount\nA,5,\nB,6\n").frame.rows() == [("A", 5.0), ("B", 6.0)]


def test_a_file_that_stops_within_its_last_number_gets_a_warning(read):
    assert codes(read("group,amount\nA,10.50\nB,20.25\nC,12")) == ["maybe_cut_off"]
    assert codes(read("group,amount\nA,10.50\nB,20.25\nC,12\n")) == []


def test_rows_are_numbered_as_a_spreadsheet_shows_them(refuse):
    error = refuse('Title\n\ngroup,amount,note\nA,1,"two\nlines"\n\nB,n/a,\n')
    assert places(error) == [(6, "amount")]


def test_text_that_starts_like_a_zlib_stream_is_still_text(read):
    assert read("group,amount\nx^a,1\n").frame.rows() == [("x^a", 1.0)]


@pytest.mark.parametrize("seed", [*range(4), *long(range(4, 12))])
def test_both_splitters_read_the_same_wherever_blocks_end(read, monkeypatch, seed):
    random_ = random.Random(seed)
    delimiter = random_.choice(",;\t|")

    def noise():
        return "".join(random_.choices('ab é,;\t|"\n\\', k=random_.randrange(5)))

    rows = [[f"g{noise()}h", float(number), noise()] for number in range(30)]
    quoting = random_.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    text = as_csv([["group", "amount", "note"], *rows], delimiter=delimiter, quoting=quoting)
    expected = [(group, amount) for group, amount, _ in rows]

    monkeypatch.setattr(delimited_rows, "BLOCK_CELLS", random_.choice([3, 100, 10_000]))
    assert read(text).frame.rows() == expected
    monkeypatch.setattr(delimited_rows.Layout, "_split_regular", lambda *_: None)
    monkeypatch.setattr(delimited_rows, "_LINES_TO_CLOSE_A_QUOTE", 0)
    assert read(text).frame.rows() == expected


@pytest.mark.parametrize("delimiter", ",\t ")
@pytest.mark.parametrize("corner", ["", '"",'])
def test_rs_row_names_are_passed_over(read, delimiter, corner):
    text = f'{corner}"group","amount"\n"1","A",100\n"4","B",250\n'.replace(",", delimiter)
    assert read(text).frame.rows() == [("A", 100), ("B", 250)]


def test_row_names_without_quotes_are_pointed_out(read):
    assert codes(read("group\tamount\n1\tA\t100\n2\tB\t250\n")) == ["row_names"]


def test_rows_that_r_names_by_text_are_read_with_a_warning(read):
    intake = read('"group" "amount"\n"K1" "A" 5\n"K2" "B" 7\n')
    assert intake.frame.rows() == [("A", 5), ("B", 7)]
    assert [warning.code for warning in intake.warnings] == ["row_names"]


def test_columns_parted_by_single_spaces_are_refused_as_such(refuse):
    assert "delimiter=space" in refuse("group amount\nA 5\nB 7\n").detail
