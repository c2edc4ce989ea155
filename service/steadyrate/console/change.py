"""The change from one run to another, as a comparison or a publication shows it."""

from steadyrate.presentation import units, wording
from steadyrate.presentation.charts import of_choices
from steadyrate.presentation.charts.canvas import Chart
from steadyrate.presentation.figures import number
from steadyrate.presentation.rate_change import RateChange
from steadyrate.presentation.run_view import RunView
from steadyrate.usecases.common.flatten import paired


class Change(RateChange):
    def chart(self) -> Chart | None:
        """Of the largest moves, so only for the first page."""
        changes = [(move.group, move.change) for move in self.moves]
        return of_choices.moves(changes, self.comparison.unit)

    @property
    def differences(self) -> list[tuple[str, str | None, str | None]]:
        """Of options, data and parameters. Totals cover each run's own periods, so none is here."""
        pairs = paired(_facts(self.before), _facts(self.after))
        return [(name, was, now) for name, was, now in pairs if was != now]


def _facts(view: RunView) -> dict[str, str]:
    run = view.run
    return {
        **view.applied_options,
        "Data": f"{run.portfolio}, version {run.portfolio_version}",
        "Experience": wording.periods_rated(run),
        "Groups": number(run.totals.groups),
        "Claims": number(run.totals.claims),
        "Rates are": units.per(units.of_rate(run)),
        **{each.name: f"{each.value} {each.unit}".strip() for each in view.parameters},
    }
