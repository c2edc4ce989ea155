import pytest

from steadyrate_core import Claims, rate, sensitivity
from tests.core.support import random_portfolio, refused


def test_each_cell_is_the_rating_that_its_spec_gives():
    codes, amounts = random_portfolio(0)
    table = sensitivity(Claims(codes, amounts), {"p": 0.1}, qs=(0.2, 0))
    assert [(cell.method, cell.q) for cell in table.cells] == [
        (method, q) for method in ("trimmed", "winsorized") for q in (0.2, 0)
    ]
    for cell in table.cells:
        expected = rate(codes, amounts, method=cell.method, p=0.1, q=cell.q)
        assert cell.rating.groups.premium.tolist() == expected.groups.premium.tolist()
        collected = expected.totals.credibility_premium / amounts.sum()
        assert cell.share_collected == pytest.approx(collected)


@pytest.mark.parametrize(
    ("options", "field", "message"),
    [
        ({"base": {"q": 0.1}}, "q", "list its values in qs"),
        ({"methods": ["capped"]}, "methods", "winsorized, trimmed"),
        ({"qs": [5]}, "qs", "write 0.05"),
        ({"qs": []}, "qs", "at least one"),
    ],
)
def test_a_table_that_makes_no_sense_is_refused(options, field, message):
    with refused(field, message):
        sensitivity(Claims(*random_portfolio(0)), **options)
