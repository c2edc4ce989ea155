"""The bridge to the core's plans: a request and a run's rates in, a plan out. Nothing is read."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

import steadyrate_core as core
from steadyrate.errors import Fault, InvalidInputError, json_pointer
from steadyrate.intake import normalize_label
from steadyrate.schemas.base import Notice
from steadyrate.schemas.plans import GroupRate, NewPlan, PlanOverview
from steadyrate.schemas.runs import Provenance
from steadyrate.store.plans import RATES
from steadyrate.usecases.pricing import impact, lookalikes
from steadyrate.usecases.pricing.lookalikes import Lookalikes
from steadyrate.usecases.runs import rating
from steadyrate.usecases.runs.rates import Rates

TERMS = {"expenses", "change_cap", "minimum", "round_to", "overrides"}
_ANOTHER_UNIT = 20
_NAMED = 5


@dataclass(frozen=True)
class Published:
    """The rates in force, as a frame of `group` and `rate`."""

    source: Provenance
    groups: pl.DataFrame


@dataclass(frozen=True)
class Draft:
    """A plan whose groups are still a frame, with the columns of a `GroupRate`."""

    overview: PlanOverview
    groups: pl.DataFrame

    def first_groups(self, count: int) -> list[GroupRate]:
        return [GroupRate(**row) for row in self.groups.head(count).iter_rows(named=True)]


def apply(request: NewPlan, costs: Rates, in_force: Published | None = None) -> Draft:
    """`in_force` gives the current rates where the request has none.

    For a rating that was never stored, `costs` is `Rates.of(groups, unit)`.
    """
    in_force = in_force if request.current is None else None
    _refuse_other_units(request, costs.unit, in_force)
    plan = _core_plan(request, costs.groups["group"])
    current = in_force.groups if in_force else _given(request.current or {})
    book = costs.groups.join(
        current.filter(pl.col("rate") > 0).select("group", current="rate"),
        on="group",
        how="left",
        maintain_order="left",
    )
    with rating.refusals(renamed={name: name for name in TERMS}):
        columns = book["rate"].to_numpy(), book["volume"].to_numpy(), book["current"].to_numpy()
        rates = core.apply_plan(plan, book["group"].to_list(), *columns)
    groups = _frame(book, rates)
    if request.current_unit is None:
        _refuse_other_scales(groups, costs.unit)
    warnings = [
        *rates.warnings,
        *(_review_published(plan, in_force) if in_force else _review_given(current, groups)),
    ]
    overview = {
        **vars(plan),
        **vars(rates),
        "unit": costs.unit,
        "current_publication": in_force and in_force.source.publication,
        "impact": impact.of(groups),
        "warnings": warnings,
        "note": request.note,
    }
    return Draft(PlanOverview.model_validate(overview), groups)


def _core_plan(request: NewPlan, known: pl.Series) -> core.Plan:
    terms = request.model_dump(include=TERMS)
    overrides = terms["overrides"] or []
    for override in overrides:
        override["group"] = normalize_label(override["group"])
    labels = pl.Series([override["group"] for override in overrides], dtype=pl.String)
    if unknown := (~labels.is_in(known.implode())).arg_true().to_list():
        meant = Lookalikes(known.to_list()).of(labels.gather(unknown).to_list())
        faults = [
            Fault(
                f"The run has no group {labels[at]!r}.{lookalikes.hint(meant.get(labels[at]))}",
                json_pointer("overrides", at, "group"),
            )
            for at in unknown
        ]
        raise InvalidInputError(faults[0].detail, faults)
    with rating.refusals(renamed={name: name for name in TERMS}):
        return core.Plan.from_dict(terms)


def _given(current: Mapping[str, float]) -> pl.DataFrame:
    labels = list(map(normalize_label, current))
    for label, count in Counter(labels).most_common(1):
        if count > 1:
            raise _bad_current(f"Group {label!r} has two current rates. Keep one.")
    columns = {"group": labels, "rate": list(current.values())}
    return pl.DataFrame(columns, {"group": pl.String, "rate": pl.Float64})


def _frame(book: pl.DataFrame, rates: core.PlanRates) -> pl.DataFrame:
    return book.select("group", "current", exposure="volume", cost="rate").with_columns(
        indicated=rates.indicated,
        rate=rates.rate,
        change=pl.Series(rates.change, nan_to_null=True),
        limited_by=pl.Series(rates.limited_by.tolist(), dtype=pl.String),
    )[RATES.names()]


def _refuse_other_units(request: NewPlan, unit: str, in_force: Published | None) -> None:
    if request.current_unit not in {None, unit}:
        raise _bad_current(
            f"The current rates are per {request.current_unit}, and this run's are per {unit}. "
            f"Send current rates per {unit}.",
            "/current_unit",
        )
    if in_force and in_force.source.unit != unit:
        raise _bad_current(
            f"The rates in force are per {in_force.source.unit}, and this run's are per {unit}. "
            f"Send current rates per {unit}, or an empty current for none."
        )


def _refuse_other_scales(groups: pl.DataFrame, unit: str) -> None:
    ratios = groups.filter(pl.col("indicated") > 0).select(pl.col("current") / pl.col("indicated"))
    ratio = ratios.median().item()
    if ratio is not None and not 1 / _ANOTHER_UNIT < ratio < _ANOTHER_UNIT:
        raise _bad_current(
            f"A current rate is typically {ratio:.3g} times the indicated one, so they seem to be "
            f"in another unit. This run's rates are per {unit}. If the current ones are too, send "
            f'"current_unit": "{unit}".'
        )


def _review_given(current: pl.DataFrame, groups: pl.DataFrame) -> Iterator[Notice]:
    unknown = current.join(groups, on="group", how="anti", maintain_order="left")["group"]
    if unknown.is_empty():
        return
    named = unknown.head(_NAMED).to_list()
    meant = Lookalikes(groups.filter(pl.col("current").is_null())["group"].to_list()).of(named)
    listed = ", ".join(
        f"{label!r} (did you mean {meant[label]!r}?)" if label in meant else repr(label)
        for label in named
    )
    listed += f" and {len(unknown) - _NAMED:,} more" if len(unknown) > _NAMED else ""
    if len(unknown) == current.height:
        raise _bad_current(f"The run has none of the groups with a current rate: {listed}.")
    yield Notice(
        code="unknown_current",
        message=f"These current rates were left out, as the run has no such group: {listed}.",
    )


def _review_published(plan: core.Plan, in_force: Published) -> Iterator[Notice]:
    if in_force.source.plan_id is None and plan.expenses != core.Expenses():
        yield Notice(
            code="current_without_expenses",
            message="The rates in force are a run's costs, so this plan's expenses count as a "
            "rise. If more than that is charged today, send those rates as current.",
        )


def _bad_current(detail: str, pointer: str = "/current") -> InvalidInputError:
    return InvalidInputError(detail, [Fault(detail, pointer)])
