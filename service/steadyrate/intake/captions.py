"""The words with which reports caption the rows that sum up others."""

import polars as pl

from steadyrate.intake.table import ROW

_TOTAL = (
    "(?:sub-?|grand|eind|del)?(?:total(?:e?s?|t|i)|totaal)|totaux|sum|summ[ae]|(?:ins)?gesamt|"
    "(?:gesamt|zwischen|end)summe|(?:gesamt|teil)?ergebnis|razem|итог[ои]?|всего"
)
_UNSPACED = "合計|合计|総計|总计|總計|小計|小计"
_WEAK = r"all|overall|null|suma|\\N"  # each of these is a fair name for a group too
STATISTICS = {
    "mean": "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio",
    "count": "(?:record|row|claim|line)?_?count|number of|no of|anzahl|records?|rows?|"
    "zeilen|lignes|filas",
    "median": "median",
    "min": "min|minimum",
    "max": "max|maximum",
    "std": "std ?dev|stdev|standard deviation",
}
_STATISTIC = "|".join(STATISTICS.values())
_FILLER = (
    r"(?i)\b(?:grand|sub|sous|overall|report|page|final|net|gross|result|général|general|geral|"
    r"complessivo|общий|for|of|all|claims?|loss(?:es)?|amounts?|costs?|incurred|paid|exposures?|"
    r"units|groups?|class(?:es)?|rows?|records?|portfolio|periods?|years?|to date|ytd|usd|eur|gbp|"
    r"affected|selected|returned|in set|warnings?|sec|(?:q|h|fy)?[0-9]+)\b|\(s\)|[\W_]"
)

TOTAL_WORD = f"(?i:{_TOTAL}|{_UNSPACED})"
"""A cheap test that finds every caption outside the columns of labels and the first."""
SUMMARY_LABEL = rf"{TOTAL_WORD}|^(?i:{_WEAK})|(?i-u:\b(?:{_STATISTIC})\b)"
"""The same for those columns."""

_CAPTION = pl.col("caption")
_SAYS_TOTAL = rf"(?i)(?:\b|_)(?:{_TOTAL})(?:\b|_)|{_UNSPACED}"


def find_captions(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row that has such a word its `caption`, the `source` column, and what it says."""
    cells = pl.concat(
        rows.filter(pl.col(name).str.contains(SUMMARY_LABEL)).select(
            ROW, source=pl.lit(name), caption=pl.col(name).str.strip_chars()
        )
        for name in rows.drop(ROW).columns
    )
    says_total, weak = _CAPTION.str.contains(_SAYS_TOTAL), _has_only(rf"(?i)^(?:{_WEAK})\b")
    only_statistic = _has_only(rf"(?i)\b(?:total )?(?:{_STATISTIC})\b")
    statistic = pl.coalesce(
        pl.when(_CAPTION.str.contains(rf"(?i)\b(?:{words})\b")).then(pl.lit(name))
        for name, words in STATISTICS.items()
    )
    is_sum = (says_total & ~only_statistic) | weak
    meanings = cells.select(_CAPTION.unique()).with_columns(
        statistic=pl.when(is_sum).then(pl.lit("sum")).otherwise(statistic),
        weak=weak & ~says_total,
        bare=_has_only(_SAYS_TOTAL) | only_statistic,
        # "A Total", "Total for A" and "A Average" are about A.
        leading=_subject(r"(?i)^(.*?)[\s:-]*{word}\W*$"),
        trailing=_subject(r"(?i)^{word}(?: for| of)?[\s:-]+(.*?):?$"),
    )
    in_group = pl.col("source") == "group"
    return (
        cells.join(meanings.drop_nulls("statistic"), "caption", maintain_order="left")
        .filter(in_group | ~pl.col("weak"))
        .sort(pl.col("statistic") != "sum", ~pl.col("bare"), ~in_group, maintain_order=True)
        .unique(ROW, keep="first")
    )


def _subject(pattern: str) -> pl.Expr:
    of_sum = _CAPTION.str.extract(pattern.format(word=rf"(?:\b(?:sub )?(?:{_TOTAL})|{_UNSPACED})"))
    of_other = _CAPTION.str.extract(pattern.format(word=rf"\b(?:{_STATISTIC})"))
    return pl.when(_CAPTION.str.contains(_SAYS_TOTAL)).then(of_sum).otherwise(of_other)


def _has_only(words: str) -> pl.Expr:
    """Whether a caption has one of these words, and otherwise nothing that could be a name."""
    rest = _CAPTION.str.replace_all(words, " ").str.replace_all(_FILLER, "")
    return _CAPTION.str.contains(words) & (rest == "")
