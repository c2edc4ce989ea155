"""Rows that carry their own losses: each is one ratio, weighted by what it is a ratio to."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import require_finite
from steadyrate_core.credibility.pipeline import Fit, fit_spec, fit_summary
from steadyrate_core.credibility.registry import REGISTRY, dated_by
from steadyrate_core.credibility.tabulate import tabulate
from steadyrate_core.data.book import Book, Rows
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.data.labels import Encoded
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.results import Rating
from steadyrate_core.spec import Spec

_FAR_APART = 1.25
_MONEY = ("mean", "robust_mean", "complement", "credibility_premium", "excess_load", "premium")


def rate_ratios(book: Book, rows: Rows, spec: Spec) -> Rating:
    """Losses over exposure, or over `expected` where the rows have that."""
    _require_suitable(book, rows, spec)
    if spec.method == "flat":
        rows = replace(rows, expected=None)  # a flat rate is the same for every unit of exposure
    volumes = rows.exposures if rows.expected is None else rows.expected
    ratios = replace(
        book.claims,
        groups=rows.groups,
        amounts=book.row_losses / volumes,
        weights=volumes,
        periods=rows.periods,
    )
    grouped = replace(ratios.grouped(dated_by(spec)), behind=book.grouped())
    fit = fit_spec(grouped, spec)
    rating = tabulate(fit, replace(book, claims=ratios))
    if rows.expected is not None:
        rating = _on_manual_rates(rating, rows)
    claims = rows.by_group(book.row_claims).astype(np.int64)
    groups, totals = rating.groups, rating.totals
    return replace(
        rating,
        unit="exposure",
        warnings=(
            *rating.warnings,
            *_review(book, rating),
            *_review_collective(grouped, fit, rows.groups),
        ),
        groups=replace(
            groups,
            claims=claims,
            exposure=rows.total_exposures,
            latest_exposure=rows.latest_exposures,
            pure_premium=groups.premium,
        ),
        collective=replace(rating.collective, pure_premium=rating.collective.premium),
        totals=replace(
            totals,
            claims=int(claims.sum()),
            exposure=float(rows.exposures.sum()),
            pure_premium=totals.premium,
            off_balance=1.0,
        ),
    )


def _review(book: Book, rating: Rating) -> Iterator[Notice]:
    if not book.counted:
        yield Notice(
            "losses_without_counts",
            "The rows have no claim counts, so the number of claims shown is that of the rows "
            "with losses. This method's rates do not depend on it.",
        )
    if (cap := rating.spec.cap) and cap.amount and not rating.groups.clipped_high.any():
        yield Notice(
            "idle_cap",
            f"The cap of {cap.amount:,.6g} cuts nothing. Here it limits a row's losses per unit of "
            "exposure, or of expected, and not a claim. To cap claims in money, use method tariff.",
        )


def _review_collective(ratios: GroupedClaims, fit: Fit, groups: Encoded) -> Iterator[Notice]:
    """The largest classes are often unlike the rest, and by volume they set the collective."""
    if fit.spec.collective != "volume":
        return
    try:
        other = fit_summary(ratios, fit.summary, replace(fit.spec, collective="credibility"))
    except RatingError:
        return
    ours, theirs = fit.premiums, other.premiums
    gaps = np.where((ours > 0) & (theirs > 0), np.maximum(ours / theirs, theirs / ours), 1)
    if swayed := int(np.count_nonzero(gaps > _FAR_APART)):
        worst = gaps.argmax()
        yield Notice(
            "collective_sways_rates",
            "The collective is weighted by volume, so small groups are drawn to the rate of the "
            "largest. Collective 'credibility' draws them to the typical group, and its rates "
            f"differ by over a quarter for {counted(swayed, 'group')}: "
            f"{groups.quoted(ratios.codes[worst])} would get "
            f"{theirs[worst] / ours[worst]:.2f} times its rate here. A backtest shows which "
            "predicts better.",
        )


def _require_suitable(book: Book, rows: Rows, spec: Spec) -> None:
    if not REGISTRY[spec.method].takes_unequal_weights:
        raise RatingError(
            f"Method {spec.method} ranks single claims, and these exposure rows carry totals. "
            "Use method classical, capped, tariff or auto.",
            "method",
        )
    if rows.are_groups and spec.estimator:
        raise RatingError(
            f"No group has two periods, so method {spec.method} cannot tell chance from real "
            "differences. Use method tariff, or rate by a factor over several periods.",
            "method",
        )
    if spec.standard and not book.counted:
        raise RatingError(
            "The standard for full credibility counts claims, and these rows have no claim_count. "
            "Send it, or use method classical.",
            "method",
        )


def _on_manual_rates(rating: Rating, rows: Rows) -> Rating:
    """From loss ratios to rates, by each group's latest `expected` per unit of exposure."""
    assert rows.expected is not None
    manual_rates = rows.on_latest(rows.expected / rows.exposures)
    overall = float(rows.expected.sum() / rows.exposures.sum())
    groups, collective = rating.groups.columns(), vars(rating.collective)
    scaled = {
        name: column * manual_rates
        for name in (*_MONEY, "standard_error", "slope")
        if (column := groups[name]) is not None
    }
    require_finite(*scaled.values())
    return replace(
        rating,
        groups=replace(rating.groups, **scaled, manual_rate=manual_rates),
        collective=replace(
            rating.collective,
            **{name: collective[name] * overall for name in scaled if collective.get(name)},
            manual_rate=overall,
        ),
    )
