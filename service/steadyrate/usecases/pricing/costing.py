"""What a risk costs by a run that prices groups: its own group's figures, or its sector's."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import steadyrate_core as core
from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Notice
from steadyrate.schemas.quotes import Risk
from steadyrate.schemas.runs import RunRecord

Stored = Mapping[str, Any]
"""A group's published figures."""


class UnratedError(Exception):
    """One risk cannot be priced, though the others may."""

    def __init__(self, code: str, message: str) -> None:
        self.notice = Notice(code=code, message=message)


@dataclass
class Cost:
    working: core.Working
    basis: str
    as_stored: bool = False
    """It is a known group as the run saw it, so the published rate is its own."""
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


class GroupCosting:
    def __init__(self, run: RunRecord) -> None:
        self._run = run
        self._sectors = {sector.sector: sector.premium for sector in run.sectors or []}

    def can_rate_new(self, risk: Risk) -> bool:
        """Whether anything but its group tells this risk from any other."""
        has_manual_rate = risk.expected is not None and self._run.collective.manual_rate is not None
        return has_manual_rate or normalize_label(risk.sector or "") in self._sectors

    def cost(self, risk: Risk, stored: Stored | None) -> Cost:
        for name in risk.factors or {}:
            raise UnratedError("unknown_factor", f"The run has no factor {name!r}. Leave it out.")
        sector = normalize_label(risk.sector or "")
        if stored:
            cost = self._of(stored, "group", risk)
        elif sector in self._sectors:
            cost = self._of(self._in_sector(sector), "sector", risk)
        else:
            cost = self._of(vars(self._run.collective), "collective", risk)

        if sector and cost.basis == "collective" and self._sectors:
            known = nearest(sector, self._sectors)
            message = f"There is no sector {sector!r}, so the collective was used."
            cost.warn("unseen_sector", f"{message} The nearest is {known!r}.")
        elif sector and cost.basis != "sector" and sector != (stored or {}).get("sector"):
            cost.warn("unused_sector", f"The sector {sector!r} has no part in this rate.")
        return cost

    def _in_sector(self, sector: str) -> Stored:
        collective, premium = self._run.collective, self._sectors[sector]
        scale = premium / collective.premium if collective.premium else 0
        pure_premium = collective.pure_premium and collective.pure_premium * scale
        return vars(collective) | {"premium": premium, "pure_premium": pure_premium}

    def _of(self, figures: Stored, basis: str, risk: Risk) -> Cost:
        cost = figures["premium"] if figures["pure_premium"] is None else figures["pure_premium"]
        parts = {
            "frequency": None if self._run.unit == "exposure" else figures["frequency"],
            "off_balance": None if self._run.unit == "exposure" else self._run.totals.off_balance,
            "manual_rate": figures["manual_rate"],
        }
        parts = {name: value for name, value in parts.items() if value}
        working = core.Working(cost / math.prod(parts.values()))
        result = Cost(working, basis, as_stored=basis == "group")
        parts.pop("manual_rate", None)
        for name, value in parts.items():
            working.times(name, value)
        times_manual_rate(result, risk, figures["manual_rate"])
        if risk.expected is None:
            working.settle(None, cost)
        return result


def times_manual_rate(cost: Cost, risk: Risk, stored: float | None) -> None:
    """`stored` is the group's own or the portfolio's, and None if the run has no use for one."""
    if stored is None:
        if risk.expected is not None:
            cost.warn("unused_expected", "The run does not rate on expected, so it was left out.")
        return
    given = stored if risk.expected is None else risk.expected / risk.exposure
    cost.working.times("manual_rate", given)
    cost.as_stored &= math.isclose(given, stored, rel_tol=1e-12)
    if risk.expected is None and cost.basis != "group":
        cost.warn(
            "average_expected",
            "The run rates on expected, and this risk gives none, so the portfolio's average was "
            "used. Send its expected.",
        )


def nearest(label: str, known: Collection[str]) -> str:
    by_fold = {each.casefold(): each for each in known}
    return by_fold[get_close_matches(label.casefold(), by_fold, n=1, cutoff=0)[0]]
