"""What a row's words and gaps say of it, before any number is looked at."""

import polars as pl

from steadyrate.intake.labels import MISSING_MARK, is_missing
from steadyrate.intake.table import ROW

LABELS = ("group", "sector", "period")
KEYS = (*LABELS, "group+1", "claim_id", "loss_date")
STATISTICS = {
    "mean": "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio",
    "count": "(?:record|row|claim|line)?_?count|number of|no of|anzahl|records?|rows?|"
    "zeilen|lignes|filas",
    "median": "median",
    "min": "min|minimum|smallest|lowest",
    "max": "max|maximum|largest|highest",
    "std": "std ?dev|stdev|standard deviation",
}
_STATISTIC = "|".join(STATISTICS.values())
_TOTAL = (
    "(?:sub-?|grand|eind|del)?(?:total(?:e?s?|t|i)|totaal)|totaux|sum|summ[ae]|(?:ins)?gesamt|"
    "(?:gesamt|zwischen|end)summe|(?:gesamt|teil)?ergebnis|razem|итог[ои]?|всего"
)
_UNSPACED = "合計|合计|総計|总计|總計|小計|小计"
_WEAK = r"all|overall|null|suma|\\N"  # each of these is a fair name for a group too
_SUBTOTAL = r"(?i)sub.?tota|sous.total|zwischensumme|teilergebnis|小計|小计"
_COMPANY = r"(?i)\b(?:ltd|limited|inc|llc|plc|corp|gmbh)\W*$"
_FILLER = (
    r"(?i)\b(?:grand|sub|sous|overall|report|page|final|net|gross|result|général|general|geral|"
    r"complessivo|общий|for|of|all|claims?|loss(?:es)?|amounts?|costs?|incurred|paid|exposures?|"
    r"units|groups?|class(?:es)?|rows?|records?|portfolio|periods?|years?|to date|ytd|usd|eur|gbp|"
    r"affected|selected|returned|in set|warnings?|sec|(?:q|h|fy)?[0-9]+)\b|\(s\)|[\W_]"
)
_FIGURE = r"^[^\pL0-9]*(?:[A-Z]{3} )?[0-9][0-9.,' ]*[^\pL0-9]*(?:[A-Z]{3})?$"
_SAMPLE = 1_000

TOTAL_WORD = f"(?i:{_TOTAL}|{_UNSPACED})"
"""A cheap test that finds every caption outside the columns of labels and the first."""
SUMMARY_LABEL = rf"{TOTAL_WORD}|^(?i:{_WEAK})|(?i-u:\b(?:{_STATISTIC})\b)"
"""The same for those columns."""

_GROUP, _SOURCE, _CAPTION, _GAPS = map(pl.col, ("group", "source", "caption", "gaps"))
_BARE, _NAMED, _HAS_GROUP = map(pl.col, ("bare", "named", "has_group"))
_IS_SUM, _IN_GROUP, _says = pl.col("statistic") == "sum", _SOURCE == "group", _CAPTION.str.contains


def find_captions(rows: pl.DataFrame, block: pl.DataFrame) -> pl.DataFrame:
    """Give those of a block's rows that have a caption their plainest, and its `source` column."""
    cells = rows.unpivot(index=ROW, variable_name="source", value_name="caption")
    cells = cells.filter(_says(SUMMARY_LABEL)).with_columns(_CAPTION.str.strip_chars())
    meanings = cells.select(_CAPTION.unique()).with_columns(**_meaning())
    return (
        cells.join(meanings, "caption", maintain_order="left")
        .filter(pl.col("statistic").is_not_null(), _IN_GROUP | ~pl.col("weak"))
        .sort(~_IS_SUM, ~_BARE, ~_IN_GROUP, maintain_order=True)
        .unique(ROW, keep="first")
        .pipe(_with_stray_figures, block)
    )


def _meaning() -> dict[str, pl.Expr]:
    """Take a caption apart. It is `bare` if nothing in it could be a name."""

    def says_only(words: str) -> pl.Expr:
        rest = _CAPTION.str.replace_all(words, " ").str.replace_all(_FILLER, "")
        return _says(words) & (rest == "")

    def subject(pattern: str) -> pl.Expr:
        words = rf"(?:\b(?:sub )?(?:{_TOTAL})|{_UNSPACED})", rf"\b(?:{_STATISTIC})"
        of_total, of_other = (_CAPTION.str.extract(pattern.format(each)) for each in words)
        return pl.when(_says(total)).then(of_total).otherwise(of_other).replace("", None)

    total = rf"(?i)(?:\b|_)(?:{_TOTAL})(?:\b|_)|{_UNSPACED}"
    only_statistic = says_only(rf"(?i)\b(?:total )?(?:{_STATISTIC})\b")
    weak = ~_says(total) & says_only(rf"(?i)^(?:{_WEAK})\b")
    is_sum = weak | (_says(total) & ~only_statistic)
    tests = {"sum": is_sum} | {name: _says(rf"(?i)\b({STATISTICS[name]})\b") for name in STATISTICS}
    leading = subject(r"(?i)^(.*?)[\s:-]*{}\W*$")  # the A of "A Total", and then of "Total for A"
    trailing = subject(r"(?i)^{}(?: for| of)?[\s:-]+(.*?):?$")
    figure = _CAPTION.str.replace_all(",", "").str.extract  # of "Total: 1,200.50" or "(4 rows)"
    return {
        "statistic": pl.coalesce(pl.when(fits).then(pl.lit(name)) for name, fits in tests.items()),
        "weak": weak,
        "bare": only_statistic | says_only(total),
        "subject": pl.coalesce(leading, trailing).str.to_lowercase(),
        "subject_leads": leading.is_not_null(),
        "said": pl.when(is_sum).then(figure(r":\D*(\d+\.\d\d?)\D*$")).otherwise(figure(r"(\d+)")),
    }


def _with_stray_figures(captions: pl.DataFrame, block: pl.DataFrame) -> pl.DataFrame:
    """Note as `stray` a figure that the rest of its column cannot account for."""
    is_captioned = block[ROW].is_in(captions[ROW].implode())
    for cells in block.select(pl.col(pl.String)) if captions.height else ():
        is_stray = pl.lit(not cells.filter(~is_captioned)[:_SAMPLE].str.contains(_FIGURE).any())
        if block[ROW][-1] <= _SAMPLE and cells.name not in KEYS:  # or the rest may be elsewhere
            sizes = cells.cast(pl.Float64, strict=False).abs()
            is_stray |= (sizes > 2 * (sizes.sum() - sizes)) & (sizes.count() == cells.count())
        block = block.with_columns(pl.when(is_stray).then(pl.col(cells.name)))
    stray = pl.coalesce(pl.col(pl.String).str.extract(_FIGURE, 0))
    return captions.join(block.filter(is_captioned).select(ROW, stray=stray), ROW)


def find_suspects(cells: pl.DataFrame, captions: pl.DataFrame) -> pl.DataFrame:
    """Give every row its labels, and each suspect the terms that it `needs` to be believed.

    One that needs none states that it is a total. Those of one `wording` stand or fall together.
    """
    keys = {key: pl.col(key) if key in cells else pl.lit(None, pl.String) for key in KEYS}
    rows = cells.select(ROW, **{key: cell.str.strip_chars() for key, cell in keys.items()})
    rows = rows.join(captions, ROW, "left", maintain_order="left").with_columns(
        pl.col(LABELS).str.to_lowercase().replace("", None),
        caption=pl.coalesce(_CAPTION, _GROUP, pl.lit("")),
        gaps=pl.concat_str(pl.when(_has_gap(key)).then(pl.lit(key)).fill_null("") for key in KEYS),
        has_group=(_GROUP != "").fill_null("group" not in cells),
        identified=_is_detail("claim_id") | _is_detail("loss_date"),
    )
    subject, sector = pl.col("subject"), pl.col("sector")
    nearby = [_GROUP, _GROUP.shift(1), _GROUP.shift(-1), sector.shift(1), sector.shift(-1)]
    beside = pl.any_horizontal(subject == each for each in nearby).fill_null(False)
    named = beside | subject.is_in(_GROUP.unique().implode()).fill_null(False)
    is_sum = named & _says(rf"^{TOTAL_WORD}\b")  # "Total Max", where Max is a group
    statistic = pl.when(is_sum).then(pl.lit("sum")).otherwise("statistic")
    return _weigh(rows.with_columns(beside=beside, named=named, statistic=statistic))


def _weigh(rows: pl.DataFrame) -> pl.DataFrame:
    identified, weak, statistic = map(pl.col, ("identified", "weak", "statistic"))
    ends_in_total = pl.col("subject_leads")  # names of companies only start with it
    plain = _IS_SUM & ~weak & (_BARE | ~_HAS_GROUP | pl.col("beside") | (_NAMED & ends_in_total))
    # In a description, "Total" is also a kind of loss.
    aside = _HAS_GROUP & ~_SOURCE.is_in({*KEYS} - {"sector"}) & ~(plain & _says(_SUBTOTAL))
    like_a_record = identified | aside.fill_null(False)
    like_a_name = _IS_SUM & ~like_a_record & _IN_GROUP & ~_says(_COMPANY)
    # "Average" is also a class of risk, but then it is not alone below the last record.
    alone = ~_IS_SUM & ~like_a_record & (~_IN_GROUP | _GROUP.is_unique() | (_GAPS != ""))
    alone &= ~_GROUP.is_in(pl.col("subject").implode()).fill_null(False)
    closing = alone & (~like_a_record & (_IS_SUM | _BARE)).fill_null(False).cum_min(reverse=True)
    opening = alone & (~like_a_record & _BARE).fill_null(False).cum_min() & (statistic != "mean")
    by_a_clerk = _HAS_GROUP & (identified | (_GROUP.is_duplicated() & _GAPS.is_unique()))

    words = _SOURCE + _CAPTION
    kinds = [  # the first that fits a row gives its needs and its wording
        (plain & ~like_a_record, 0, words),  # Total
        (_IS_SUM & _NAMED & ~identified, 1, words),  # Total for City, anywhere
        (plain & ~_says("(?i)total.loss"), 2, words),  # Total, as a description
        (like_a_name & weak, 2, words),  # All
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


def gaps_may_be_totals(cells: pl.DataFrame, measure: pl.Series) -> bool:
    """Spare a long file the arithmetic: totals would hold as much as its records do."""
    values = measure.cast(pl.Float64, strict=False)
    if cells.height <= 10 * _SAMPLE or values.count() < measure.count():
        return True
    gaps = cells.select(pl.any_horizontal(_has_gap(key) for key in KEYS if key in cells))
    return 3 * abs(float(values.filter(gaps.to_series()).sum())) >= abs(float(values.sum()))


def _has_gap(key: str) -> pl.Expr:
    """Whether a row leaves a column empty though others fill it, as roll-ups do."""
    return is_missing(key) & (is_missing(key).mean() < 2 / 3)


def _is_detail(key: str) -> pl.Expr:
    has = pl.col(key).str.contains
    filled = has(r"\w") & ~has(rf"{MISSING_MARK}|\b{TOTAL_WORD}\b")
    return (filled & _SOURCE.ne_missing(key)).fill_null(False)
