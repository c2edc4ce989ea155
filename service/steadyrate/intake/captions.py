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
    "count": "(?:record|row|claim|line)?_?count|number of|no of|anzahl|records?|rows?",
    "median": "median",
    "min": "min|minimum",
    "max": "max|maximum",
    "std": "std ?dev|stdev|standard deviation",
}
_STATISTIC = "|".join(STATISTICS.values())

TOTAL_WORD = f"(?i:{_TOTAL}|{_UNSPACED})"
"""A cheap test that finds every caption outside the columns of labels and the first."""
SUMMARY_LABEL = rf"{TOTAL_WORD}|^(?i:{_WEAK})|(?i-u:\b(?:{_STATISTIC})\b)"
"""The same for those columns."""

_SAYS_TOTAL = rf"(?i)(?:\b|_)(?:{_TOTAL})(?:\b|_)|{_UNSPACED}"
_FILLER = (
    r"(?i)\b(?:grand|sub|sous|overall|report|page|final|net|gross|result|général|general|geral|"
    r"complessivo|общий|for|of|all|claims?|loss(?:es)?|amounts?|costs?|incurred|paid|exposures?|"
    r"units|groups?|class(?:es)?|rows?|records?|portfolio|periods?|years?|to date|ytd|usd|eur|gbp|"
    r"affected|selected|returned|in set|sec|(?:q|h|fy)?[0-9]+)\b|\(s\)|[\W_]"
)


def find_captions(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row that has such a word its `caption`, the `source` column, and what it says."""
    cells = pl.concat(
        rows.filter(pl.col(name).str.contains(SUMMARY_LABEL)).select(
            ROW, source=pl.lit(name), caption=pl.col(name).str.strip_chars()
        )
        for name in rows.columns
        if name != ROW
    )
    caption, in_group = pl.col("caption"), pl.col("source") == "group"
    total, statistic = f"(?:sub )?(?:{_TOTAL})", f"(?:total )?(?:{_STATISTIC})"
    after = rf"(?i)^(.*?)[\s:-]*(?:\b{total}|{_UNSPACED})\W*$"
    subjects = [  # "A Total", "Total for A" and "A Average" are about A
        after,
        rf"(?i)^(?:{total}|{_UNSPACED})(?: for| of)?[\s:-]+(.*?):?$",
        rf"(?i)^(.*?)[\s:-]+{statistic}\W*$",
        rf"(?i)^{statistic}(?: for| of)?[\s:-]+(.*?):?$",
    ]
    wordings = cells.select(caption.unique()).with_columns(
        says_total=caption.str.contains(_SAYS_TOTAL),
        weak=_has_only(caption, rf"(?i)^(?:{_WEAK})\b"),
        bare=_has_only(caption, _SAYS_TOTAL),
        bare_statistic=_has_only(caption, rf"(?i)\b{statistic}\b"),
        statistic=pl.coalesce(
            pl.when(caption.str.contains(rf"(?i)\b(?:{words})\b")).then(pl.lit(name))
            for name, words in STATISTICS.items()
        ),
        subject=pl.coalesce(caption.str.extract(each) for each in subjects).str.to_lowercase(),
        ends_in_total=caption.str.contains(after),
    )
    return (
        cells.join(wordings, "caption", maintain_order="left")
        .filter(
            pl.col("says_total") | (pl.col("weak") & in_group) | pl.col("statistic").is_not_null()
        )
        .sort(~pl.col("bare"), ~pl.col("says_total"), ~in_group, maintain_order=True)
        .unique(ROW, keep="first")
    )


def _has_only(text: pl.Expr, words: str) -> pl.Expr:
    """Whether the text has one of these words, and otherwise nothing that could be a name."""
    rest = text.str.replace_all(words, " ").str.replace_all(_FILLER, "")
    return text.str.contains(words) & (rest == "")
