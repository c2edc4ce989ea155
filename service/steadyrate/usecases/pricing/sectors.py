"""Where a risk stands in a run's hierarchy, and what it says of itself that does not count."""

from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Notice
from steadyrate.schemas.quotes import Risk
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.pricing.costs import Stored, level_name
from steadyrate.usecases.pricing.lookalikes import Nearest


class Place(NamedTuple):
    depth: int  # 0 is the broadest tier
    label: str


class Sectors:
    def __init__(self, run: RunRecord) -> None:
        tiers = [tier.sectors for tier in run.hierarchy or []] or [run.sectors or []]
        self.factors = {tier.factor: depth for depth, tier in enumerate(run.hierarchy or [])}
        self._known = {
            Place(depth, each.sector): each for depth, tier in enumerate(tiers) for each in tier
        }
        self._nearest = [Nearest(each.sector for each in tier) for tier in tiers]
        self._deepest = len(tiers) - 1

    def of_group(self, stored: Stored) -> Place | None:
        return Place(self._deepest, stored["sector"]) if stored["sector"] else None

    def narrowest(self, risk: Risk) -> Place | None:
        """Of those that it names and the run knows."""
        known = [place for _, place in self._named(risk) if place in self._known]
        return max(known, key=attrgetter("depth"), default=None)

    def premium(self, place: Place) -> float:
        return self._known[place].premium

    def passed_over(self, risk: Risk, priced: Place | None, *, is_new: bool) -> Iterator[Notice]:
        for noun, place in self._named(risk):
            if place in self._lineage(priced):
                continue
            if is_new and self._known and place not in self._known:
                nearest = self._nearest[place.depth].to(place.label)
                message = f"No {noun} {place.label!r} was seen. The nearest is {nearest!r}."
                yield Notice(code="unseen_sector", message=message)
            else:
                message = f"The {noun} {place.label!r} has no part in this rate."
                yield Notice(code="unused_sector", message=message)

    def _named(self, risk: Risk) -> Iterator[tuple[str, Place]]:
        """The broadest first. A `sector` is of the narrowest tier."""
        for factor, depth in self.factors.items():
            if (level := (risk.factors or {}).get(factor)) is not None:
                yield factor, Place(depth, level_name(level))
        if sector := normalize_label(risk.sector or ""):
            yield "sector", Place(self._deepest, sector)

    def _lineage(self, place: Place | None) -> Iterator[Place]:
        while place and place in self._known:
            yield place
            parent = self._known[place].parent
            place = None if parent is None else Place(place.depth - 1, parent)
