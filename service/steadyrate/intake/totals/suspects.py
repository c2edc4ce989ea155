"""Which rows may sum up others, judged by their words and gaps before any number is looked at."""

import polars as pl

from steadyrate.intake.labels import MISSING_MARK, is_missing
from steadyrate.intake.table import ROW
from steadyrate.intake.totals.captions import TOTAL_WORD

LABELS = ("group", "sector", "period")
KEYS = (*LABELS, "group+1", "claim_id", "loss_date")
_COMPANY = r"(?i)\b(?:ltd|limited|inc|llc|plc|corp|gmbh)\W*$"
_SUBTOTAL = r"(?i)sub.?tota|sous.total|zwischensumme|teilergebnis|小計|小计"
_WRITE_OFF = r"(?i)total.loss"

_GROUP, _SOURCE, _CAPTION, _GAPS = map(pl.col, ("group", "source", "caption", "gaps"))
_BARE, _NAMED, _WEAK, _HAS_GROUP = map(pl.col, ("bare", "named", "weak", "has_group"))
_IS_SUM = pl.col("statistic") == "sum"


def find_suspects(cells: pl.DataFrame, captions: pl.DataFrame) -> pl.DataFrame:
    """Give every row its labels, and each suspect the terms that it `needs` to be believed.

    One that needs none states that it is a total. Those of one `wording` stand or fall together.
    """
    keys = {key: pl.col(key) if key in cells else pl.lit(None, pl.String) for key in KEYS}
    rows = cells.select(ROW, **{key: cell.str.strip_chars() for key, cell in keys.items()})
    rows = rows.join(captions, ROW, "left", maintain_order="left").with_columns(
        pl.col(LABELS).str.to_lowercase().replace("", None),
        caption=pl.coalesce(_CAPTION, _GROUP, pl.lit("")),
        gaps=pl.concat_str(pl.when(has_gap(key)).then(pl.lit(key)).fill_null("") for key in KEYS),
        has_group=(_GROUP != "").fill_null("group" not in cells),
        identified=_is_detail("claim_id") | _is_detail("loss_date"),
    )
    subject, sector = pl.col("subject"), pl.col("sector")
    nearby = [_GROUP, _GROUP.shift(1), _GROUP.shift(-1), sector.shift(1), sector.shift(-1)]
    beside = pl.any_horizontal(subject == each for each in nearby).fill_null(False)
    named = beside | subject.is_in(_GROUP.unique().implode()).fill_null(False)
    is_sum = named & _CAPTION.str.contains(rf"^{TOTAL_WORD}\b")  # "Total Max", where Max is a group
    statistic = pl.when(is_sum).then(pl.lit("sum")).otherwise("statistic")
    return _weigh(rows.with_columns(beside=beside, named=named, statistic=statistic))


def _weigh(rows: pl.DataFrame) -> pl.DataFrame:
    says, identified = _CAPTION.str.contains, pl.col("identified")
    ends_in_total = pl.col("subject_leads")  # names of companies only start with it
    plain = _IS_SUM & ~_WEAK & (_BARE | ~_HAS_GROUP | pl.col("beside") | (_NAMED & ends_in_total))
    # In a description, "Total" is also a kind of loss.
    aside = _HAS_GROUP & ~_SOURCE.is_in({*KEYS} - {"sector"}) & ~(plain & says(_SUBTOTAL))
    like_a_record = identified | aside.fill_null(False)
    like_a_name = _IS_SUM & ~like_a_record & (_SOURCE == "group") & ~says(_COMPANY)
    # "Average" is also a class of risk, but then it is not alone below the last record.
    alone = ~_IS_SUM & ~like_a_record & ((_SOURCE != "group") | _GROUP.is_unique() | (_GAPS != ""))
    alone &= ~_GROUP.is_in(pl.col("subject").implode()).fill_null(False)
    may_sum_up = (~like_a_record & (_IS_SUM | _BARE)).fill_null(False)
    closing = alone & may_sum_up.cum_min(reverse=True)
    opening = (
        alone & (_BARE & may_sum_up).fill_null(False).cum_min() & (pl.col("statistic") != "mean")
    )
    by_a_clerk = _HAS_GROUP & (identified | (_GROUP.is_duplicated() & _GAPS.is_unique()))

    words, statistic = _SOURCE + _CAPTION, pl.col("statistic")
    kinds = [  # the first that fits a row gives its needs and its wording
        (plain & ~like_a_record, 0, words),  # Total
        (_IS_SUM & _NAMED & ~identified, 1, words),  # Total for City, anywhere
        (plain & ~says(_WRITE_OFF), 2, words),  # Total, as a description
        (like_a_name & _WEAK, 2, words),  # All
        (like_a_name & ends_in_total, 1, words),  # Company Total
        (like_a_name, 3, words),  # Total Property
        (alone & _NAMED, 2, statistic + " of a label"),  # City Average
        (closing & (statistic == "count"), 0, statistic),  # (6 rows)
        (closing & plain.any(), 1, statistic),  # Max, in a report with a total
        (closing | opening, 3, statistic),
        ((_GAPS != "") & ~by_a_clerk, 3, _GAPS),  # a roll-up
    ]
    rows = rows.with_columns(
        needs=pl.coalesce(pl.when(fits).then(needs) for fits, needs, _ in kinds),
        wording=pl.coalesce(pl.when(fits).then(wording) for fits, _, wording in kinds),
        detailed=(plain & like_a_record & (identified | _GROUP.is_unique())).fill_null(False),
    )
    is_captioned = pl.col("wording") != _GAPS
    return rows.with_columns(statistic=pl.when(is_captioned).then(statistic).fill_null("sum"))


def has_gap(key: str) -> pl.Expr:
    """Whether a row leaves a column empty though others fill it, as roll-ups do."""
    return is_missing(key) & (is_missing(key).mean() < 2 / 3)


def _is_detail(key: str) -> pl.Expr:
    has = pl.col(key).str.contains
    filled = has(r"\w") & ~has(rf"{MISSING_MARK}|\b{TOTAL_WORD}\b")
    return (filled & _SOURCE.ne_missing(key)).fill_null(False)
