"""From a book and a spec to a fitted tariff."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from steadyrate_core.arrays import Floats, Integers, dot, sums
from steadyrate_core.data.book import Book, Rows
from steadyrate_core.data.factors import GROUP, unknown_factor
from steadyrate_core.errors import RatingError
from steadyrate_core.spec import Spec
from steadyrate_core.tariff.capping import Capped, capped
from steadyrate_core.tariff.design import Design, Table, tables_of
from steadyrate_core.tariff.levels import Levels
from steadyrate_core.tariff.newton import Mod
from steadyrate_core.tariff.solver import solve, sweep
from steadyrate_core.tariff.terms import Bands, Category, Term

MOST_LEVELS = 100_000


@dataclass(frozen=True, eq=False)
class Fit:
    """Arrays have one value a row."""

    rows: Rows
    capped: Capped
    fades: Floats
    levels: dict[str, Levels]  # in order of name
    codes: dict[str, Integers]  # each row's level of each, and its group if there is a mod
    terms: dict[str, Term]  # in the order of the design, and then the mod's
    k: dict[str, float]  # in money
    base: float
    before_mod: Floats  # the expected capped loss
    mods: Floats
    converged: bool


def fit_book(book: Book, spec: Spec) -> tuple[Fit, Design]:
    assert spec.cap is not None
    rows = book.exposure_rows("A tariff", "method")
    fades = rows.fades(spec.decay)
    losses = capped(book, spec.cap, fades)
    offsets = rows.exposures if rows.expected is None else rows.expected
    levels, codes = _cut(book, spec, losses.losses)
    given = _given_k(spec, levels)

    unit = losses.dispersion
    counts, fitted = losses.losses * fades / unit, offsets * fades
    total = counts.sum()
    fitted *= total / fitted.sum()
    sizes = {name: len(each.names) for name, each in levels.items()}
    sizes = {name: sizes[name] for name in _broadest_first(sizes, codes, counts - fitted)}
    in_order = [codes[name] for name in sizes]
    tables = tables_of(in_order, list(sizes.values()))
    design = Design(in_order, tables, rows.latest + 1)
    strengths = {name: k / unit for name, k in given.items()}
    terms = {
        name: _term(levels[name], actual, strengths.get(name))
        for name, actual in zip(sizes, design.totals(counts), strict=True)
    }
    factors, mod = list(terms.values()), None
    if spec.own_experience:
        mod = _mod(rows, counts, strengths.get(GROUP))
        codes[GROUP], terms[GROUP] = rows.members, mod.term
    sweep(factors, tables, mod, fitted, design.batches)
    del tables, counts  # Newton's method needs their memory
    converged = solve(factors, design, mod, fitted)

    unscaled = offsets * np.exp(design.on_rows([np.log(term.relativities) for term in factors]))
    mods = mod.table.by_row(mod.term.relativities) if mod else np.ones(len(rows))
    base = float(total / dot(unscaled * mods, fades)) * unit
    fit = Fit(
        rows=rows,
        capped=losses,
        fades=fades,
        levels=levels,
        codes=codes,
        terms=terms,
        k={name: given.get(name, terms[name].k * unit) for name in codes},
        base=base,
        before_mod=base * unscaled,
        mods=mods,
        converged=converged,
    )
    return fit, design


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


def _cut(book: Book, spec: Spec, losses: Floats) -> tuple[dict[str, Levels], dict[str, Integers]]:
    assert spec.bands is not None
    assert book.rows is not None
    # Bands are narrow where the losses are, since that is where a finer rate can be believed.
    weights = book.rows.exposures / book.rows.exposures.sum() + losses / losses.sum()
    levels, codes = {}, {}
    for name in factor_names(book, spec):
        levels[name], codes[name] = Levels.cut(name, book.rows.factors[name], spec.bands, weights)
    _require_few(levels)
    return levels, codes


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


def _broadest_first(
    sizes: dict[str, int], codes: dict[str, Integers], surplus: Floats
) -> list[str]:
    """The order of the sweeps bears on each k, so the data set it, and not the factors' names."""
    peers = Counter(sizes.values())

    def contrast(name: str) -> float:
        """How far its levels' losses are from their shares of the exposure. It settles a tie."""
        return np.abs(sums(codes[name], surplus, 0)).sum() if peers[sizes[name]] > 1 else 0.0

    return sorted(sizes, key=lambda name: (sizes[name], -contrast(name)))


def _term(levels: Levels, actual: Floats, k: float | None) -> Term:
    return Bands(actual, k, levels.bands) if levels.bands else Category(actual, k)


def _mod(rows: Rows, counts: Floats, k: float | None) -> Mod:
    groups = Table((rows.latest.size,), None if rows.are_groups else rows.members)
    return Mod(Category(groups.by_cell(counts), k), groups)
