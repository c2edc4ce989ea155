"""Greatest accuracy: Z = n / (n + k), with k estimated from the groups or given by a model."""

from dataclasses import replace

from steadyrate_core.credibility import blending, hierarchy
from steadyrate_core.credibility.blending import Credibility
from steadyrate_core.credibility.structural import Level, process_variance
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import Notice
from steadyrate_core.methods.summary import GroupTotals, Summary
from steadyrate_core.models.evaluation import evaluate_model, require_possible
from steadyrate_core.results import Structural
from steadyrate_core.spec import Spec

_POISSON = Notice(
    "poisson_frequency",
    "No group has exposure in two periods, so claim counts are taken to be Poisson.",
)


def blend(claims: GroupedClaims, summary: Summary, spec: Spec) -> Credibility:
    if spec.model:
        require_possible(claims, spec.model)
    return blend_totals(claims, summary, spec)


def blend_totals(claims: GroupTotals, summary: Summary, spec: Spec) -> Credibility:
    if spec.model:
        model = evaluate_model(spec)
        blended = blending.given(Level.of(claims, summary, 0.0), model.structural)
        return replace(blended, notices=model.warnings)
    level = Level.of(claims, summary, process_variance(summary))
    if spec.hierarchical:
        assert claims.lineage is not None
        return hierarchy.blend(level, claims.lineage, spec.estimator)
    return blending.one_level(level, spec.collective, spec.estimator)


def flat(claims: GroupedClaims, summary: Summary, spec: Spec) -> Credibility:
    """No credibility: the baseline that any use of it has to beat."""
    level = Level.of(claims, summary, 0.0)
    return blending.given(level, Structural(level.average(claims.faded(spec.decay).volumes).item()))


def blend_frequency(cells: GroupedClaims, summary: Summary, spec: Spec) -> Credibility:
    """`cells` are claims per unit of exposure, one for each group and period."""
    if spec.target == "exposure":  # which only `flat` has here: one rate for all
        return flat(cells, summary, spec)
    one_period = cells.sizes.max() == 1
    noise = cells.losses.sum() / cells.volumes.sum() if one_period else process_variance(summary)
    level = Level.of(cells, summary, float(noise))
    blended = blending.one_level(level, "credibility", spec.estimator or "unbiased")
    notices = blending.prefixed("frequency", blended.notices)
    return replace(blended, notices=(*notices, _POISSON) if one_period else notices)
