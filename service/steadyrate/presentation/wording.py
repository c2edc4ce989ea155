"""Specs and runs in plain words."""

from collections.abc import Sequence
from textwrap import shorten

from steadyrate.presentation.figures import as_typed, exact, share
from steadyrate.schemas.plans import ChangeBand
from steadyrate.schemas.runs import RunRecord, RunSummary
from steadyrate.schemas.spec import AppliedSpec
from steadyrate_core.spec.declaration import Setting
from steadyrate_core.spec.kinds import Flag, Name, Names, Number, Table
from steadyrate_core.spec.views import distinctions, settings_of

LIMITS = {
    "cap_up": "Cap on rises",
    "cap_down": "Cap on falls",
    "minimum": "Minimum",
    "override": "Override",
}
_IN_TITLE = {"p": "p = {}", "q": "q = {}", "cap.quantile": "{} quantile", "cap.amount": "at {}"}
_TAG_LENGTH = 6
_LONGEST_NOTE = 60


def applied_spec(run: RunRecord) -> AppliedSpec:
    """The spec behind the figures, which for `auto` is the one that it chose."""
    return run.selection.chosen if run.selection else run.spec


def options(spec: AppliedSpec) -> dict[str, str]:
    """Every option that applies, by its label."""
    return {each.option.label: _written(each) for each in settings_of(spec.in_core())}


def title(spec: AppliedSpec) -> str:
    """The method and its main setting: "Winsorized, q = 5%"."""
    shown = {each.path: _written(each) for each in distinctions(spec.in_core())}
    main = [pattern.format(shown[path]) for path, pattern in _IN_TITLE.items() if path in shown]
    return ", ".join([field_name(spec.method).capitalize(), *main])


def qualifiers(spec: AppliedSpec) -> str:
    """What else tells a spec from others of the same title."""
    others = (each for each in distinctions(spec.in_core()) if each.path not in _IN_TITLE)
    return ", ".join(map(_phrase, others))


def tag(run: RunSummary) -> str:
    """The start of its id, which tells apart even runs of the same spec and data."""
    return f"#{run.id.removeprefix('run_')[:_TAG_LENGTH]}"


def run_name(run: RunSummary) -> str:
    """One line that tells a run from the portfolio's others."""
    parts = [
        f"{title(run.spec)} {tag(run)}",
        shorten(run.note or "", _LONGEST_NOTE, placeholder="…"),
        qualifiers(run.spec),
        f"data version {run.portfolio_version}",
    ]
    return " · ".join(filter(None, parts))


def periods_rated(run: RunSummary) -> str:
    """What its totals cover."""
    first, last = run.totals.first_period, run.totals.last_period
    return "all that was rated" if first is None or last is None else span([first, last])


def losses_taken(run: RunSummary) -> str:
    """How its losses differ from the amounts that were sent."""
    changes = {
        "amount × weight": run.unit == "weight",
        "with deductibles": run.spec.basis == "ground_up",
        "developed": run.spec.development,
        "trended": run.spec.trend,
    }
    return ", ".join([*(name for name, made in changes.items() if made), "before any clipping"])


def span(periods: Sequence[int]) -> str:
    first, last = min(periods), max(periods)
    return f"period {first}" if first == last else f"periods {first} to {last}"


def change_band(changes: ChangeBand) -> str:
    if changes.low == changes.high:
        return "No change"
    way = "Down" if changes.low is None or changes.low < 0 else "Up"
    ends = sorted(abs(end) for end in (changes.low, changes.high) if end is not None)
    if len(ends) == 1:
        return f"{way} over {share(ends[0])}"
    return f"{way} {as_typed(ends[0], 100)}–{share(ends[1])}"


def _phrase(setting: Setting) -> str:
    label = setting.option.label.lower()
    return label if setting.value is True else f"{label}: {_written(setting)}"


def _written(setting: Setting) -> str:
    match setting.option.plain_kind:
        case Flag():
            return "yes" if setting.value else "no"
        case Number(percent=True):
            return share(setting.value)
        case Number():
            return exact(setting.value, 0)
        case Name():
            return str(setting.value)
        case Names():
            return ", ".join(setting.value) or "none"
        case Table():
            return "; ".join(f"{key}: {exact(value, 0)}" for key, value in setting.value.items())
    return field_name(str(setting.value))


def field_name(field: str) -> str:
    return field.replace("_", " ").replace(".", ": ")
