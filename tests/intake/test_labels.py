import unicodedata
from itertools import product

import polars as pl
import pytest

from steadyrate.intake import fold_labels, normalize_label, similar_label_warnings
from steadyrate.intake.labels import UNTIDY, _fold
from tests.intake.samples import column_csv

TYPED = ["007", "NA", "null", "1e5", "1.10", "true", "=SUM(A1)", "#7", "a/b", "Ａ", "city", "City."]


def test_labels_stay_as_typed(read):
    assert read(column_csv("group", TYPED)).frame["group"].to_list() == TYPED


def test_a_label_in_a_file_and_in_a_url_come_to_the_same(read):
    labels = ["\ufeff Cafe\u0301\u200b", "\tA B\u3000", "\u212b"]
    expected = ["Café", "A B", "Å"]
    assert read(column_csv("group", labels)).frame["group"].to_list() == expected
    assert list(map(normalize_label, labels)) == expected


def test_no_label_that_passes_for_tidy_needs_normalising():
    characters = pl.Series(map(chr, range(0xD800)))
    tidy = characters.filter(~characters.str.contains(UNTIDY))
    assert {"é", "Ж", "東"} <= set(tidy)
    # Letters compose only with a mark or a jamo that follows, and none is among these.
    assert not [
        each for each in tidy if unicodedata.name(each, "").startswith(("COMB", "HANGUL J"))
    ]
    assert all(normalize_label(each) == each for each in tidy)


def test_stored_keys_do_not_change():
    labels = pl.Series(["City.", "ＣＩＴＹ．", "Straße", "A\xa0 B", "É", "1.5", None])
    assert fold_labels(labels).to_list() == ["city", "city", "strasse", "a b", "é", "1.5", None]


def test_a_warning_names_both_labels_across_batches_too():
    new, known = pl.Series(["CITY", "Town", "town.", "Farm"]), pl.Series(["City", "Farm", "x", "X"])
    first, second = similar_label_warnings(new, known, "group")
    assert "'City' differs from 'CITY'" in first.message
    assert "'Town' differs from 'town.'" in second.message


def test_distinct_labels_get_no_warning():
    assert similar_label_warnings(pl.Series(["70", "7", "0.7", "e", "é"]), None, "group") == []


def test_warnings_are_bounded():
    labels = pl.Series([f"{letter}{number}" for number in range(500) for letter in "aA"])
    warnings = similar_label_warnings(labels, None, "group")
    assert len(warnings) == 21
    assert warnings[-1].message.startswith("480 more")


@pytest.mark.parametrize("other", ["007", "7.0", "07.00"])
def test_spellings_of_one_number_get_a_warning(other):
    (warning,) = similar_label_warnings(pl.Series(["7", other]), None, "group")
    assert f"'7' differs from '{other}'" in warning.message


def test_the_quick_way_to_a_key_agrees_with_the_rule():
    typed = ["".join(each) for size in range(6) for each in product("aZ07. \t-É", repeat=size)]
    typed += [f"A{letter}{letter}" for letter in map(chr, range(128))]
    assert fold_labels(pl.Series(typed)).to_list() == list(map(_fold, typed))


@pytest.mark.parametrize(
    ("label", "warned"), [("'+65", True), ("+65", False), ("'t Hoekje", False)]
)
def test_the_apostrophe_of_a_download_is_kept_and_warned_of(read, label, warned):
    intake = read(column_csv("group", ["A", label]))
    assert intake.frame["group"][1] == label
    assert ("apostrophe_kept" in [warning.code for warning in intake.warnings]) == warned
