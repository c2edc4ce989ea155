"""Which rows may sum up others, judged by their words and gaps before any number is looked at."""

import polars as pl

from steadyrate.intake.captions import TOTAL_WORD
from steadyrate.intake.labels import MISSING_MARK
from steadyrate.intake.table import ROW

LABELS = ("group", "sector", "period")
_DETAILS = ("claim_id", "loss_date")
KEYS = (*LABELS, "group+1", *_DETAILS)
_COMPANY = r"(?i)\b(?:ltd|limited|inc|llc|plc|corp|gmbh)\W*$"
_SUBTOTAL = r"(?i)sub.?tota|sous.total|zwischensumme|teilergebnis|小計|小计"
_WRITE_OFF = r"(?i)total.loss"


def find_suspects(cells: pl.DataFrame, captions: pl.DataFrame) -> pl.DataFrame:
    """Give every row its labels, and each suspect:

    - `wording`, which it shares with the rows that stand or fall with it, and its `statistic`;
    - `stated`, if it plainly says that it is a summary;
    - `needs`, the terms that it takes to believe the wording otherwise; null if none will do;
    - `detailed`, if it has an id, a date or a group of its own, as only a record has.
    """
    rows = cells.select(
        ROW,
        *(
            (pl.col(key) if key in cells else pl.lit(None, pl.String)).str.strip_chars().alias(key)
            for key in KEYS
        ),
    ).join(captions, ROW, "left", maintain_order="left")
    rows = rows.with_columns(
        pl.col(pl.Boolean).fill_null(False),
        pl.col(*LABELS).str.to_lowercase().replace("", None),
        gaps=pl.concat_str(
            (pl.when(has_gap(key)).then(pl.lit(key)) for key in KEYS), ignore_nulls=True
        ),
        has_group=(pl.col("group") != "").fill_null("group" not in cells),
        identified=pl.any_horizontal(map(_is_detail, _DETAILS)),
    )
    return _rank(rows.with_columns(named=_names_a_label()))


def has_gap(key: str) -> pl.Expr:
    """Whether a row leaves a column empty though others fill it, as roll-ups do."""
    empty = pl.col(key).str.strip_chars().str.contains(f"^$|{MISSING_MARK}").fill_null(True)
    return empty & (empty.mean() < 2 / 3)


def _is_detail(key: str) -> pl.Expr:
    cell = pl.col(key)
    filled = cell.str.contains(r"\w") & ~cell.str.contains(rf"{MISSING_MARK}|\b{TOTAL_WORD}\b")
    return (filled & pl.col("source").ne_missing(key)).fill_null(False)


def _names_a_label() -> pl.Expr:
    group, sector, subject = pl.col("group"), pl.col("sector"), pl.col("subject")
    nearby = [group, group.shift(1), group.shift(-1), sector.shift(1), sector.shift(-1)]
    # Names of companies start with "Total", but hardly end in it.
    far = (pl.col("ends_in_total") | ~pl.col("says_total")) & subject.is_in(
        group.unique().implode()
    )
    return pl.any_horizontal(far, *(subject == each for each in nearby)).fill_null(False)


def _rank(rows: pl.DataFrame) -> pl.DataFrame:
    def says(pattern: str) -> pl.Expr:
        return pl.col("caption").str.contains(pattern).fill_null(False)

    caption, source, group, named, has_group, identified, says_total = map(
        pl.col, ("caption", "source", "group", "named", "has_group", "identified", "says_total")
    )
    plain = says_total & (pl.col("bare") | named | ~has_group)
    # In a description, "Total" is also a kind of loss.
    aside = has_group & ~source.is_in(KEYS).fill_null(False) & ~(plain & says(_SUBTOTAL))
    like_a_record = identified | aside

    is_total = (plain & ~(like_a_record & says(_WRITE_OFF))) | (
        ~like_a_record & (says_total | (pl.col("weak") & (source == "group")))
    )
    ordinary = like_a_record | ~(is_total | pl.col("bare_statistic"))
    closing = ~ordinary.cum_max(reverse=True)
    is_statistic = (
        pl.col("statistic").is_not_null()
        & ((named & ~says_total) | (pl.col("bare_statistic") & closing & ~named))
        & ~(pl.col("bare") | like_a_record)
        & ((source != "group") | group.is_unique())
    ).fill_null(False)
    is_count = (pl.col("statistic") == "count") & ~named
    stated = pl.when(is_statistic).then(is_count).otherwise(plain & ~like_a_record)
    one_gap = has_group & group.is_duplicated() & pl.col("gaps").is_unique()  # a clerk's, maybe
    return rows.select(
        ROW,
        *LABELS,
        "subject",
        "has_group",
        caption=caption.fill_null(group).fill_null(""),
        wording=pl.when(is_statistic)
        .then(pl.format("{} {}", "statistic", named))
        .when(is_total)
        .then(source + caption)
        .when((pl.col("gaps") != "") & ~(identified & has_group))
        .then("gaps"),
        statistic=pl.when(is_statistic).then("statistic").otherwise(pl.lit("sum")),
        stated=stated,
        needs=pl.when(is_statistic)
        .then(pl.when(named).then(2).when(stated.any()).then(1).otherwise(3))
        .when(plain | pl.col("weak"))
        .then(2)
        .when(pl.when(is_total).then(says(_COMPANY) | (source != "group")).otherwise(one_gap))
        .then(None)
        .otherwise(3 - 2 * (is_total & pl.col("ends_in_total")).cast(pl.Int32)),
        detailed=plain & (identified | (aside & group.is_unique())) & ~is_statistic,
    )
