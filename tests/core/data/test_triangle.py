import numpy as np
import pytest

from steadyrate_core import RatingError
from steadyrate_core.data.triangle import triangle


def built(*movements, **options):
    periods, dates, changes = zip(*movements, strict=True)
    days = np.array(dates, "datetime64[D]")
    return triangle(np.array(periods), days, np.array(changes, float), **options)


def cells(found):
    return [[None if np.isnan(cell) else cell for cell in row] for row in found.losses]


def codes(found):
    return [warning.code for warning in found.warnings]


def test_a_review_in_june_compares_june_with_june():
    found = built(
        (2023, "2023-06-30", 10),
        (2023, "2023-07-01", 5),
        (2023, "2024-06-30", 15),
        (2024, "2024-03-01", 7),
    )
    assert (found.ages.tolist(), cells(found)) == ([6, 18], [[10, 30], [7, None]])
    assert found.factors([2020, 2023, 2024]) == {2020: 1, 2023: 1, 2024: 3}
    with pytest.raises(RatingError, match=r"period 2025.*end on 2024-06-30"):
        found.factors([2025])


@pytest.mark.parametrize("days", [("2024-02-29", "2025-02-28"), ("2023-02-28", "2024-02-29")])
def test_the_end_of_february_is_one_diagonal_in_a_leap_year_too(days):
    found = built(*((2022, day, 10) for day in days))
    assert (cells(found), codes(found)) == ([[10, 20]], [])


def test_ages_before_the_data_starts_are_unknown_and_not_zero():
    found = built(
        (2022, "2023-12-31", 100),
        (2022, "2024-12-31", 10),
        (2023, "2023-12-31", 40),
        (2023, "2024-12-31", 40),
    )
    assert cells(found) == [[None, 100, 110], [40, 80, None]]
    assert found.age_to_age.tolist() == [2, 1.1]


def test_a_period_that_starts_late_counts_as_zero_with_a_warning():
    found = built((2021, "2021-12-31", 10), (2021, "2022-12-31", 10), (2022, "2023-12-31", 30))
    assert (found.age_to_age[0], codes(found)) == (5, ["late_start"])


def test_a_fiscal_year_may_have_losses_before_the_year_that_names_it():
    found = built((2024, "2023-12-31", 10), (2024, "2024-12-31", 15), (2025, "2024-12-31", 8))
    assert (found.ages.tolist(), found.factors([2025])) == ([0, 12], {2025: 2.5})


def test_valuations_that_miss_the_diagonals_get_a_warning():
    days = ("2022-12-31", "2023-12-31", "2024-06-30")
    [warning] = built(*((2022, day, 10) for day in days), freshness=45).warnings
    assert "on 2023-06-30, at those of 2022-12-31" in warning.message


def test_losses_that_cancel_give_no_factor():
    cancelling = [(2023, "2023-12-31", change) for change in (0.1, 0.2, -0.3)]
    with pytest.raises(RatingError, match="both 12 and 24 months"):
        built(*cancelling, (2023, "2024-12-31", 50)).factors([2024])


@pytest.mark.parametrize(
    "movement", [(3, "2024-12-31", 1), (202401, "2024-12-31", 1), (2024, "2204-12-31", 1)]
)
def test_periods_and_dates_that_cannot_belong_together_are_refused(movement):
    with pytest.raises(RatingError, match="years"):
        built((2024, "2024-12-31", 1), movement)
