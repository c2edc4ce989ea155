"""What to know about a fit before relying on it."""

from collections.abc import Iterator

import numpy as np

from steadyrate_core.credibility.pipeline import Fit
from steadyrate_core.credibility.registry import REGISTRY
from steadyrate_core.data.labels import Encoded
from steadyrate_core.errors import Notice, counted
from steadyrate_core.models.evaluation import review_level

_LEAST_SHARE_COLLECTED = 0.95
_CREDIBLE = 0.5


def review(fit: Fit, groups: Encoded) -> Iterator[Notice]:
    claims, spec = fit.claims.faded(fit.spec.decay), fit.spec
    yield from REGISTRY[spec.method].review(fit.claims, fit.summary, spec)
    yield from fit.credibility.notices
    if spec.model:
        yield from review_level(fit.credibility.structural, fit.summary.means, fit.claims.volumes)
    premiums, losses = fit.premiums, claims.losses.sum()
    yield from review_clipping(losses, (claims.volumes * fit.summary.means).sum())
    yield from _swamped_groups(fit, groups)
    collected = (claims.volumes * fit.in_experience).sum()
    if spec.balance == "none" and losses > 0 and collected < _LEAST_SHARE_COLLECTED * losses:
        yield Notice(
            "under_collection",
            f"With no balance these premiums collect {collected / losses:.1%} of the losses. "
            "Balance 'additive' or 'multiplicative' would collect them all.",
        )
    if negatives := int(np.count_nonzero(premiums < 0)):
        yield Notice(
            "negative_premium",
            f"The premium is negative for {counted(negatives, 'group')}. Check the recoveries "
            "and the balance before charging it.",
        )


def review_clipping(losses: float, kept: float) -> Iterator[Notice]:
    if losses > 0 and kept < losses / 2:
        yield Notice(
            "mostly_clipped",
            f"{1 - kept / losses:.0%} of the losses are clipped, so the differences between groups "
            "rest on the smaller part, and a group that really has more large claims is "
            "undercharged. Clip less, or price large losses apart; a backtest shows which "
            "predicts better.",
        )


def _swamped_groups(fit: Fit, groups: Encoded) -> Iterator[Notice]:
    """Credible groups that pay more in load than their own claims, clipped or not, come to."""
    claims, blend, load = fit.claims, fit.credibility.groups, fit.load.amount
    means = claims.losses / claims.volumes
    own = np.maximum(means, blend.premiums)
    swamped = (blend.z >= _CREDIBLE) & (own < load) & (load > 0)
    if swamped.any():
        worst = np.where(swamped, blend.z * (load - own), -np.inf).argmax()
        name = groups.quoted(claims.codes[worst])
        yield Notice(
            "load_swamps_group",
            f"The additive load of {load:,.6g} more than doubles the premium of "
            f"{counted(int(swamped.sum()), 'credible group')}: {name} averages "
            f"{means[worst]:,.6g} with Z = {blend.z[worst]:.0%}, and gets "
            f"{fit.premiums[worst]:,.6g}. Balance 'multiplicative' loads each group in proportion; "
            "where groups are small, use it with method capped.",
        )
