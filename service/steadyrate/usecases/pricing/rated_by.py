"""A person learns what a quote asks for."""

from dataclasses import dataclass
from functools import partial
from itertools import groupby

from steadyrate.frames import ordered_labels
from steadyrate.schemas.runs import AsKnown, Provenance
from steadyrate.store import charges, runs
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.pricing import in_force


@dataclass(frozen=True)
class RatedBy:
    """What the published run can use of a new risk."""

    categories: dict[str, list[str]]
    """Each factor's known levels."""
    numbers: dict[str, tuple[float, float]]
    """Each factor's range."""
    sectors: list[str]
    expected: bool


def what_is_rated_by(
    context: Context, portfolio_id: str, known: AsKnown
) -> tuple[Provenance, RatedBy]:
    """A rater may know this much of a run: the steps of its quotes tell as much."""
    source = in_force.publication(context, portfolio_id, known).provenance
    load = partial(_rated_by, context, source.run_id)
    return source, context.service.of_runs.get(("rated by", source.run_id), load)


def _rated_by(context: Context, run_id: str) -> RatedBy:
    with context.database.read() as connection:
        run, levels = runs.get(connection, run_id), runs.levels(connection, run_id)
        assert run is not None
        by = run.spec.by
        categories = {by: ordered_labels(charges.labels(connection, run_id))} if by else {}
    numbers = {}
    for factor, own in groupby(levels, lambda level: level.factor):
        bounds = {level.level: (level.lowest, level.highest) for level in own}
        if ends := [end for band in bounds.values() for end in band if end is not None]:
            numbers[factor] = (min(ends), max(ends))
        else:
            categories[factor] = ordered_labels(list(bounds))
    sectors = ordered_labels([sector.sector for sector in run.sectors or []])
    return RatedBy(categories, numbers, sectors, run.collective.manual_rate is not None)
