"""The rules that a batch's records must keep, alone and together."""

import polars as pl

from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import Faults, quoted
from steadyrate.intake.fields import EXPERIENCE_FIELDS, LOSS_FIELDS, field_of, needed_fields
from steadyrate.intake.labels import trim
from steadyrate.intake.repeats import repeated
from steadyrate.intake.table import Column


def check_filled(
    draft: Draft, columns: dict[str, Column], values: dict[str, pl.Series], voids: pl.Series | None
) -> None:
    """Note the empty cells of the fields that every row needs."""
    needed, faults = needed_fields(draft.records, draft.options.rows), draft.faults
    for key, column in columns.items():
        if (field := field_of(key)) not in needed or not values[key].has_nulls():
            continue
        empty = trim(column.text).is_null()
        detail = f"the {field} is empty; every row needs one"
        if field in EXPERIENCE_FIELDS:
            detail = f"this row has no {field}; give it on every row or on none"
        if field in LOSS_FIELDS:
            detail += ", or set missing=skip or missing=zero"
        faults.add(empty if voids is None else empty & ~voids, column.header, detail)
    if voids is not None:
        nameless = voids & values["claim_id"].is_null() if "claim_id" in values else voids
        faults.add(nameless, columns["void"].header, "a void needs the claim_id that it withdraws")


def check_claims(draft: Draft) -> pl.DataFrame:
    """Give the claims, if they keep the rules."""
    if "claim_id" in draft.frame:
        _check_ids(draft)
    draft.faults.raise_any()
    if "valued_at" in draft.frame and not draft.options.rows:
        draft.warn(
            "valued_at_not_used",
            "Each row was read as a whole claim, which replaces the stored one whatever its "
            "valued_at. Set rows=valuations or rows=payments for the dates to count.",
        )
    return draft.frame


def _check_ids(draft: Draft) -> None:
    claims, rows_are, faults = draft.frame, draft.options.rows, draft.faults
    ids, header = claims["claim_id"], draft.header("claim_id")
    if rows_are is None:
        advice = "a batch may hold a claim id once, unless rows=payments or rows=valuations"
        _check_once(ids, header, advice, faults)
        return
    if "void" in claims:
        voided = ids.is_in(ids.filter(claims["void"]).implode())
        _check_once(ids.set(~voided, None), header, "send a void apart from its claim", faults)
    if rows_are == "valuations" and "valued_at" in claims:
        dated = ids + " at " + claims["valued_at"].cast(pl.String)
        _check_once(dated, header, "value a claim once on each date", faults)
    for field in ("group", "period"):
        if field in claims:
            source = draft.columns.get(field) or draft.columns.get("loss_date")
            _check_constant(claims, field, source.header if source else None, faults)


def check_exposures(draft: Draft, exposures: pl.DataFrame, faults: Faults) -> None:
    headers = {key: column.header for key, column in draft.columns.items()}
    keys, periods = exposures["group"], exposures["period"]
    if periods.count():
        keys = keys + " in " + periods.cast(pl.String)
    advice = "give each group and period once, or set rows=parts to add them up"
    _check_once(keys, headers.get("group"), advice, faults)
    if "claim_count" in exposures and "losses" not in exposures:
        first = pl.int_range(exposures.height, eager=True) == 0
        faults.add(first, headers["claim_count"], "a claim_count needs the row's losses beside it")
    elif "losses" in exposures:
        had_claims = pl.any_horizontal(pl.col("^(losses|claim_count)$") != 0)
        uninsured = exposures.select(had_claims & (pl.col("exposure") == 0)).to_series()
        faults.add(uninsured, headers["losses"], "there are losses or claims on an exposure of 0")


def _check_once(keys: pl.Series, header: str | None, advice: str, faults: Faults) -> None:
    if not (twice := repeated(keys)).any():
        return

    def explain(index: int) -> str:
        first = faults.place(keys.index_of(keys[index]) or 0)
        return f"{quoted(keys[index])} is in both {first} and {faults.place(index)}; {advice}"

    faults.add(twice & ~keys.set(~twice, None).is_first_distinct(), header, explain)


def _check_constant(claims: pl.DataFrame, field: str, header: str | None, faults: Faults) -> None:
    first = claims.select(pl.col(field).first(ignore_nulls=True).over("claim_id")).to_series()

    def explain(index: int) -> str:
        return (
            f"the claim {quoted(claims['claim_id'][index])} has the {field} "
            f"{quoted(str(claims[field][index]))} here, but {quoted(str(first[index]))} above; "
            f"all rows of a claim need the same {field}"
        )

    faults.add((claims[field] != first) & claims["claim_id"].is_not_null(), header, explain)
