import random
from decimal import Decimal

import pytest

from tests.intake.samples import column_csv, places
from tests.sizes import long


@pytest.fixture
def amounts(read):
    return lambda *cells, **options: read(column_csv("amount", cells), **options).frame["amount"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "5.5"], [1234, 5.5]),
        (["1,234", "5,5"], [1.234, 5.5]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["$1,200", "$350"], [1200, 350]),
        (["($1,200.50)", "$ (3)", "-$4", "$-5"], [-1200.5, -3, -4, -5]),
        (["12,34,567.50"], [1234567.5]),
        (["1,2E+04"], [12000]),
        (["Fr.500", "Fr. 20.-"], [500, 20]),
        (["1.500,-", "20,-- €"], [1500, 20]),
        (["１，２３４．５"], [1234.5]),
        ([" $-   ", " $1,200.50 ", "$ -"], [0, 1200.5, 0]),
        ([" -   € ", "5,50 €"], [0, 5.5]),
        (["USD 10", "$20", "30"], [10, 20, 30]),
    ],
)
def test_the_whole_column_decides(amounts, cells, expected):
    assert amounts(*cells).to_list() == expected


def test_one_late_cell_settles_a_long_column(amounts):
    assert amounts(*["1.234"] * 3_000, "0.5")[0] == 1.234
    assert amounts(*["1.234"] * 3_000, "0,5")[0] == 1234


@pytest.mark.parametrize(
    ("cell", "with_point", "with_comma"),
    [("1,234", 1234, 1.234), ("1.234", 1.234, 1234), ("€1,234", 1234, 1.234)],
)
def test_a_column_that_could_be_either_is_asked_about(
    amounts, refuse, cell, with_point, with_comma
):
    error = refuse(column_csv("amount", ["350", cell]))
    assert "decimal=" in error.detail
    assert places(error) == [(3, "amount")]
    assert amounts("350", cell, decimal=".")[1] == with_point
    assert amounts("350", cell, decimal=",")[1] == with_comma


def test_a_doubtful_column_follows_the_files_other_numbers(read):
    assert read("group;amount;deductible\nA;10,5;1.000\n").frame.row(0) == ("A", 10.5, 1000)


def test_two_conventions_in_one_column_are_refused(refuse):
    assert places(refuse(column_csv("amount", ["1.5", "2,5", "3.5"]))) == [(3, "amount")]
    assert "decimal=," in refuse(column_csv("amount", ["1.5"]), decimal=",").detail


@pytest.mark.parametrize(
    "cell",
    [
        *["", " ", "n/a", "#REF!", "NaN", "inf", "1e999", "1e16", "-", "#", "5%", "10²", "5k"],
        *["12 TSD", "100 CR", "about 5", "1,23,4.5", "1 2", "5-10", "(-5)", "--5", "(5", "0x10"],
        *["1_000", "2024-01-02", "1.2.3", "$5 €", "9" * 400],
    ],
)
def test_what_is_no_amount_is_refused_by_row(refuse, cell):
    assert places(refuse(column_csv("amount", ["1.5", cell]))) == [(3, "amount")]


@pytest.mark.parametrize(
    ("text", "currency", "place"),
    [
        ("group,amount\nA,$5\nB,€6\n", None, (3, "amount")),
        ("group,amount\nA,$5\nB,CAD 6\nC,USD 7\n", None, (4, "amount")),
        ("group,amount,deductible\nA,$5,£1\n", None, (2, "deductible")),
        ("group,amount\nA,5\nB,€6\n", "USD", (3, "amount")),
        ("group,amount_eur\nA,5\n", "USD", (2, "amount_eur")),
        ("group,amount,Currency\nA,5,usd\nB,6,EUR\n", None, (3, "Currency")),
        ("group,amount,Claim Currency\nA,5,USD\nB,6,JPY\n", None, (3, "Claim Currency")),
        ("group,amount,Curr\nA,5,USD\nB,6,JPY\n", None, (3, "Curr")),
        ("group,amount,LossCcyCd\nA,5,840\nB,6,392\n", None, (3, "LossCcyCd")),
    ],
)
def test_currencies_are_never_mixed(refuse, text, currency, place):
    assert places(refuse(text, portfolio_in=currency)) == [place]


@pytest.mark.parametrize(
    "text",
    [
        "group,amount\nA,$5\n",
        "group,amount,Paid in Local Currency,Curr Status\nA,5,700,open\n",
        "group,amount,currency\nA,5,Canadian dollar\n",
        "group,Amount (CAD),currency\nA,5,EUR\n",
    ],
)
def test_a_mark_that_fits_the_portfolio_is_accepted(read, text):
    assert read(text, portfolio_in="CAD").frame.rows() == [("A", 5)]


@pytest.mark.parametrize("seed", [*range(15), *long(range(15, 40))])
def test_numbers_survive_a_round_trip_through_any_convention(amounts, seed):
    random_ = random.Random(seed)
    decimal, other = random_.choice([".,", ",."])
    marks = str.maketrans({".": decimal, ",": random_.choice([other, "", " ", "\xa0", "’"])})
    money = random_.choice(["{}", "${}", "{} €", "CHF {}", " {} "])
    negative = random_.choice(["-{}", "({})", "{}-", "−{}"])
    values = [Decimal("0.5")] + [
        Decimal(random_.randrange(-(10**digits), 10**digits)).scaleb(-random_.randrange(5))
        for digits in random_.choices(range(1, 15), k=200)
    ]
    random_.shuffle(values)

    def spell(value):
        text = money.format(f"{abs(value):,f}".translate(marks))
        return negative.format(text) if value < 0 else text

    assert amounts(*map(spell, values)).to_list() == list(map(float, values))


def test_floats_keep_every_bit_with_or_without_a_dressed_neighbour(amounts):
    random_ = random.Random(0)
    values = [random_.uniform(-1, 1) * 10 ** random_.randint(-20, 14) for _ in range(2_000)]
    assert amounts(*map(repr, values)).to_list() == values
    assert amounts(*map(repr, values), "$1").to_list() == [*values, 1]


def test_a_bare_dash_is_refused_with_the_fix(refuse):
    assert "write 0 if it is zero" in refuse(column_csv("amount", ["1.5", " -   "])).detail
