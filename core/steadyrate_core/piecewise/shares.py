"""Each share of the groups is summarised alone; the rest of the pipeline runs once, on them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Integers, Names
from steadyrate_core.credibility import buhlmann
from steadyrate_core.credibility.pipeline import fit_blend, require_in_range, summarise
from steadyrate_core.credibility.registry import dated_by
from steadyrate_core.credibility.tabulate import set_out
from steadyrate_core.data.experience import within
from steadyrate_core.data.labels import Encoded, Labels, encode
from steadyrate_core.data.sectors import codes_by_tier, sector_of_each_group, sectors_of_groups
from steadyrate_core.errors import RatingError
from steadyrate_core.estimators import with_its_data
from steadyrate_core.methods import capped
from steadyrate_core.methods.summary import Summary, joined
from steadyrate_core.piecewise.pieces import Piece, select
from steadyrate_core.piecewise.survey import Survey
from steadyrate_core.results import Rating


@dataclass(frozen=True, eq=False)
class _Totals:
    """The `GroupTotals` of groups whose claims are held elsewhere."""

    sizes: Integers
    volumes: Floats
    losses: Floats
    faded_volumes: Floats  # by the spec's decay
    faded_losses: Floats
    lineage: Integers | None = None
    behind: None = None

    @property
    def codes(self) -> Integers:
        return np.arange(self.sizes.size)

    def faded(self, decay: float) -> Self:
        return replace(self, volumes=self.faded_volumes, losses=self.faded_losses)


@dataclass(frozen=True, eq=False)
class Share:
    """One value a group in each array."""

    names: Names
    sectors: Names | None
    totals: _Totals
    summary: Summary


@np.errstate(all="ignore")
def summarise_share(
    survey: Survey, piece: Piece, groups: Labels, sectors: Labels | None = None
) -> Share | None:
    """Of all the claims of some groups. None where none of them is rated."""
    spec, (experience, _) = survey.spec, select(piece, survey.spec)
    if not experience.amounts.size:
        return None
    labels = encode(groups, "groups")
    claims = replace(experience, groups=labels[experience.rows]).grouped(dated_by(spec))
    summary = (
        summarise(claims, spec)
        if survey.cap is None
        else capped.summarise_at(survey.cap, claims, spec)
    )
    # Ages count from the latest period of all, which these groups may not reach.
    faded, (_, last) = claims.faded(spec.decay), survey.calendar.span
    lag = 1 if claims.periods is None else spec.decay ** (last - claims.periods.max())
    totals = _Totals(
        claims.sizes, claims.volumes, claims.losses, faded.volumes * lag, faded.losses * lag
    )
    sector_names = None
    if sectors is not None:
        rows = slice(None) if piece.periods is None else within(spec.periods, piece.periods)
        sector_of = sector_of_each_group(labels[rows], encode(sectors, "sectors")[rows])
        sector_names = np.array([*sector_of.names.tolist(), None])[sector_of.codes[claims.codes]]
    return Share(labels.names[claims.codes], sector_names, totals, summary)


@np.errstate(all="ignore")
def rate_shares(survey: Survey, shares: Sequence[Share]) -> Rating:
    spec, names = survey.spec, np.concatenate([share.names for share in shares])
    # This refuses a group that is in two shares. In order of name, sums run as in one process.
    groups = encode(Labels(np.arange(names.size), names), "groups")
    order = np.argsort(groups.codes)
    totals = joined([share.totals for share in shares], order)
    summary = joined([share.summary for share in shares], order)
    if (found := totals.sizes.sum()) != survey.claims:
        raise RatingError(f"{survey.claims:,} claims were counted, but {found:,} were summarised.")
    require_in_range(totals, summary)

    lineage = [_sectors(groups, shares)] if spec.hierarchical else []
    if lineage:
        totals = replace(totals, lineage=codes_by_tier(lineage, totals.codes))
    fit = fit_blend(totals, summary, buhlmann.blend_totals(totals, summary, spec), spec)
    rating = set_out(fit, groups[order], lineage, survey.notices, weighted=survey.weighted)
    return with_its_data(rating, survey.calendar)


def _sectors(groups: Encoded, shares: Sequence[Share]) -> Encoded:
    stated = [share.sectors for share in shares if share.sectors is not None]
    sectors = encode(np.concatenate(stated), "sectors") if stated else None
    return sectors_of_groups(groups, [(groups, sectors, np.ones(groups.codes.size, dtype=bool))])
