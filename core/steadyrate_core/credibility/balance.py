"""Load the clipped losses back, so that the premiums collect what the claims cost."""

from dataclasses import dataclass

from steadyrate_core.arrays import Floats
from steadyrate_core.errors import RatingError
from steadyrate_core.methods.summary import GroupTotals


@dataclass(frozen=True)
class Load:
    """premium = credibility premium × factor + amount"""

    factor: float = 1.0
    amount: float = 0.0

    def on(self, credibility_premiums: Floats) -> Floats:
        return credibility_premiums * self.factor + self.amount


def balance(claims: GroupTotals, credibility_premiums: Floats, rule: str | None) -> Load:
    losses = claims.losses.sum()
    collected = (claims.volumes * credibility_premiums).sum()
    if rule == "additive":
        return Load(amount=float((losses - collected) / claims.volumes.sum()))
    if rule == "multiplicative":
        if collected <= 0:
            raise RatingError(
                f"The credibility premiums total {collected:,.6g}, and only a positive total can "
                "be scaled up to the losses. Use balance 'additive'.",
                "balance",
            )
        return Load(factor=float(losses / collected))
    return Load()
