"""The square-root rule: Z = √(claims / standard), and 1 once the standard is met."""

from statistics import NormalDist

import numpy as np

from steadyrate_core.arrays import Floats, sums
from steadyrate_core.credibility.blending import Blend, Credibility, Tier
from steadyrate_core.credibility.structural import process_variance
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import RatingError
from steadyrate_core.methods.classical import summarise_amounts
from steadyrate_core.methods.summary import Summary
from steadyrate_core.results import Structural
from steadyrate_core.spec import Spec


def blend(claims: GroupedClaims, summary: Summary, spec: Spec) -> Credibility:
    """A mean size needs CV² times the claims that a count does, and a loss rate 1 + CV² times."""
    behind = claims.behind
    if behind is None:
        counts, sizes, of_count = claims.volumes, (claims, summary), 0
    else:
        counts = sums(behind.codes, behind.volumes, int(claims.codes[-1]) + 1)[claims.codes]
        sizes, of_count = (behind, summarise_amounts(behind, behind.amounts, decay=1)), 1
    assert spec.standard is not None
    cv_squared = None if spec.standard.claims else _cv_squared(*sizes)
    standard = _standard(spec, of_count + (cv_squared or 0))
    return _by_rule(claims, summary, counts, standard, spec.collective, cv_squared)


def blend_frequency(cells: GroupedClaims, summary: Summary, spec: Spec) -> Credibility:
    return _by_rule(cells, summary, cells.losses, _standard(spec, 1))


def _standard(spec: Spec, multiple: float) -> float:
    """One that is given in claims is taken as it stands."""
    standard = spec.standard
    assert standard is not None
    if standard.probability is None or standard.tolerance is None:
        return standard.claims or 0
    return (
        NormalDist().inv_cdf((1 - standard.probability) / 2) / standard.tolerance
    ) ** 2 * multiple


def _cv_squared(claims: GroupedClaims, summary: Summary) -> float:
    """Of one claim, about its own group's mean."""
    mean = np.average(summary.means, weights=claims.volumes)
    if mean <= 0:
        raise RatingError(
            "The mean claim is not above 0, so it has no tolerance. Give the standard in claims.",
            "standard",
        )
    return float(process_variance(summary) / mean**2)


def _by_rule(
    claims: GroupedClaims,
    summary: Summary,
    counts: Floats,
    standard: float,
    collective: str | float | None = None,
    cv_squared: float | None = None,
) -> Credibility:

    def by_rule(counts: Floats) -> Floats:
        return np.where(counts >= standard, 1, np.sqrt(counts / standard))

    # From the broadest sectors, each of which is its groups taken together, down to the groups.
    tiers = [] if claims.lineage is None else list(claims.lineage.T)
    units = [
        np.unique(codes, return_index=True, return_inverse=True) for codes in (*tiers, claims.codes)
    ]
    blends: list[Blend] = []
    for codes, firsts, members in units:
        z, volumes = (
            by_rule(sums(members, counts, codes.size)),
            sums(members, claims.volumes, codes.size),
        )
        means = sums(members, claims.volumes / volumes[members] * summary.means, codes.size)
        if not blends:
            weights = z if collective == "credibility" else volumes
            mean = (
                collective
                if isinstance(collective, float)
                else float(np.average(means, weights=weights))
            )
            above = np.full(counts.size, mean)
        blends.append(Blend(means, z, above[firsts], np.zeros(z.size)))
        above = blends[-1].premiums[members]
    return Credibility(
        Structural(mean, full_credibility=standard, cv_squared=cv_squared),
        blends[-1],
        newcomer_squared_error=0,
        tiers=tuple(
            Tier(codes, blend, None) for (codes, *_), blend in zip(units[:-1], blends, strict=False)
        ),
    )
