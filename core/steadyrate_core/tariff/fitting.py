"""From a book and a spec to a fitted tariff."""

from dataclasses import dataclass

import numpy as np

from steadyrate_core.arrays import Floats, sums
from steadyrate_core.data.book import Book, Rows
from steadyrate_core.data.factors import GROUP, unknown_factor
from steadyrate_core.errors import RatingError
from steadyrate_core.spec import Spec
from steadyrate_core.tariff.capping import Capped, capped
from steadyrate_core.tariff.levels import Levels
from steadyrate_core.tariff.solver import relativities, solve
from steadyrate_core.tariff.terms import Bands, Category, Term

MOST_LEVELS = 100_000


@dataclass(frozen=True, eq=False)
class Fit:
    """Arrays have one value a row."""

    rows: Rows
    capped: Capped
    fades: Floats
    levels: dict[str, Levels]  # in order of name
    terms: dict[str, Term]  # the mod's too, if there is one
    k: dict[str, float]  # in money
    base: float
    before_mod: Floats  # the expected capped loss
    mods: Floats
    converged: bool


def fit_book(book: Book, spec: Spec) -> Fit:
    assert spec.cap is not None
    assert spec.bands is not None
    rows = book.exposure_rows("A tariff", "method")
    fades = rows.fades(spec.decay)
    losses = capped(book, spec.cap, fades)
    offsets = rows.exposures if rows.expected is None else rows.expected
    # Bands are narrow where the losses are, since that is where a finer rate can be believed.
    weights = rows.exposures / rows.exposures.sum() + losses.losses / losses.losses.sum()
    levels = {
        name: Levels.cut(name, rows.factors[name], spec.bands, weights)
        for name in factor_names(book, spec)
    }
    _require_few(levels)
    given = _given_k(spec, levels)

    unit = losses.dispersion
    counts = losses.losses * fades / unit
    strengths = {name: k / unit for name, k in given.items()}
    factors = {
        name: _term(each, rows, counts, strengths.get(name)) for name, each in levels.items()
    }
    # The order of the sweeps bears on each k, so the data set it: the broadest factor goes first.
    in_turn = sorted(
        factors.values(), key=lambda term: (term.size, -_contrast(term, offsets * fades))
    )
    mod = {}
    if spec.own_experience:
        mod[GROUP] = Category(rows.members, rows.latest.size, counts, strengths.get(GROUP))
    solution = solve([*in_turn, *mod.values()], offsets * fades, counts.sum())

    terms, base = factors | mod, solution.base * unit
    return Fit(
        rows=rows,
        capped=losses,
        fades=fades,
        levels=levels,
        terms=terms,
        k={name: given.get(name, term.k * unit) for name, term in terms.items()},
        base=base,
        before_mod=base * offsets * relativities(in_turn, len(rows)),
        mods=relativities(list(mod.values()), len(rows)),
        converged=solution.converged,
    )


def factor_names(book: Book, spec: Spec) -> list[str]:
    rows = book.exposure_rows("A tariff", "method")
    names = sorted(rows.factors if spec.factors is None else spec.factors)
    for name in names:
        if name in book.claim_factors and name not in rows.factors:
            raise RatingError(
                f"Only the claims have the factor {name!r}. A tariff needs it on the exposures, "
                "to know the level of those with no claim.",
                "factors",
            )
        if name not in rows.factors:
            raise unknown_factor(name, rows.factors, "factors")
    return names


def _require_few(levels: dict[str, Levels]) -> None:
    if sum(len(each.names) for each in levels.values()) > MOST_LEVELS:
        widest = max(levels.values(), key=lambda each: len(each.names))
        raise RatingError(
            f"A tariff has at most {MOST_LEVELS:,} levels, and the factor {widest.factor!r} has "
            f"{len(widest.names):,}. Leave it out of factors, or send it as a number.",
            "factors",
        )


def _given_k(spec: Spec, levels: dict[str, Levels]) -> dict[str, float]:
    fitted = dict.fromkeys([*levels, *([GROUP] if spec.own_experience else [])])
    for name in spec.k or {}:
        if name not in fitted:
            raise unknown_factor(name, fitted, "k")
    return dict(spec.k or {})


def _term(levels: Levels, rows: Rows, counts: Floats, k: float | None) -> Term:
    codes, size = levels.locate(rows.factors[levels.factor]), len(levels.names)
    return (
        Bands(codes, size, counts, k, levels.bands)
        if levels.bands
        else Category(codes, size, counts, k)
    )


def _contrast(term: Term, offsets: Floats) -> float:
    """How far its levels' losses are from their shares of the exposure."""
    shares = sums(term.codes, offsets, term.size) / offsets.sum()
    return float(np.abs(term.actual / term.actual.sum() - shares).sum())
