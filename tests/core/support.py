"""Portfolios and assertions that the core's tests share."""

import csv
import json
from contextlib import contextmanager

import numpy as np
import pytest

from steadyrate_core import Claims, RatingError
from tests.shared_data import shared_file

PARETO = {"family": "pareto", "shape": 3, "prior": {"shape": 4, "rate": 2}}


def shared_rows(name):
    with shared_file(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def shared_json(name):
    return json.loads(shared_file(name).read_text(encoding="utf-8"))


def fund_claims(group, **extra):
    rows = shared_rows("data/lgpif-claims.csv")
    return Claims(
        [row[group] for row in rows],
        [float(row["Claim"]) for row in rows],
        periods=[int(row["Year"]) for row in rows],
        deductibles=[float(row["Deduct"]) for row in rows],
        sectors=[row["EntityType"] for row in rows],
        **extra,
    )


def as_columns(claims_by_group):
    groups = [group for group, amounts in claims_by_group.items() for _ in amounts]
    return groups, [amount for amounts in claims_by_group.values() for amount in amounts]


def random_portfolio(seed, groups=12, largest=45, sigma=1.0):
    """Lognormal claims, in random order, in groups of 1 to `largest` that really differ."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, largest + 1, size=groups)
    codes = rng.permutation(np.repeat(np.arange(groups), sizes))
    return codes, rng.lognormal(rng.normal(7, 0.8, size=groups)[codes], sigma)


def by_group(rating, column):
    return dict(zip(rating.groups.group, rating.groups.columns()[column], strict=True))


def warnings_of(result):
    return {notice.code: notice.message for notice in result.warnings}


def assert_checkable_by_hand(rating):
    g = rating.groups
    own = np.where(g.claims > 0, g.credibility * g.robust_mean, 0)
    expected = own + (1 - g.credibility) * g.complement + g.excess_load
    assert g.premium == pytest.approx(expected, rel=1e-12)


@contextmanager
def refused(field, match):
    with pytest.raises(RatingError, match=match) as caught:
        yield
    assert caught.value.field == field
