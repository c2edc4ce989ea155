"""The words with which reports caption their totals, and how much each wording says."""

import polars as pl

from steadyrate.intake.table import ROW

_WORDS = (
    "(?:sub-?|grand|eind|del)?(?:total(?:e?s?|t|i)|totaal)|totaux|sum|summ[ae]|(?:ins)?gesamt|"
    "(?:gesamt|zwischen|end)summe|(?:gesamt|teil)?ergebnis|razem|итог[ои]?|всего"
)
_UNSPACED = "合計|合计|総計|总计|總計|小計|小计"
# Each of these is a fair name for a group too.
_WEAK = r"all|overall|null|suma|\\N"
TOTAL_WORD = f"(?i:{_WORDS}|{_UNSPACED})"
"""A cheap test that finds every caption outside the group's column."""
TOTAL_LABEL = f"{TOTAL_WORD}|^(?i:{_WEAK})"
"""The same for the group's column."""

_CAPTION = rf"(?i)(?:\b|_)(?:{_WORDS})(?:\b|_)|{_UNSPACED}"
_FILLER = (
    r"(?i)\b(?:grand|sub|sous|overall|report|page|final|net|gross|result|général|general|geral|"
    r"complessivo|общий|for|of|all|claims?|loss(?:es)?|amounts?|costs?|incurred|paid|exposures?|"
    r"units|groups?|class(?:es)?|rows?|records?|portfolio|periods?|years?|to date|ytd|usd|eur|gbp|"
    r"(?:q|h|fy)?[0-9]+)\b|[\W_]"
)
_COMPANY = r"(?i)\b(?:ltd|limited|inc|llc|plc|corp|gmbh)\W*$"
_SUBTOTAL = r"(?i)sub.?tota|sous.total|zwischensumme|teilergebnis|小計|小计"
_WRITE_OFF = r"(?i)total.loss"


def is_bare(text: pl.Expr, words: str) -> pl.Expr:
    """Whether the text has one of these words, and otherwise nothing that could be a name."""
    rest = text.str.replace_all(words, " ").str.replace_all(_FILLER, "")
    return (text.str.contains(words) & (rest == "")).fill_null(False)


def find_captions(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row that has a word for "total" its caption, and the column that holds it."""
    caption, in_group = pl.col("caption"), pl.col("source") == "group"
    cells = pl.concat(
        rows.filter(pl.col(name).str.contains(TOTAL_LABEL)).select(
            ROW, source=pl.lit(name), caption=pl.col(name).str.strip_chars()
        )
        for name in rows.columns
        if name != ROW
    )
    # "A Total" and "Total for A" are about A.
    suffix = rf"(?i)[\s:-]*(?:\b(?:sub )?(?:{_WORDS})|{_UNSPACED})\W*$"
    prefix = rf"(?i)^(?:sub )?(?:{_WORDS}|{_UNSPACED})(?: for| of)?[\s:-]+|:$"
    wordings = cells.select(caption.unique()).with_columns(
        strong=caption.str.contains(_CAPTION),
        company=caption.str.contains(_COMPANY),
        weak=is_bare(caption, rf"(?i)^(?:{_WEAK})\b"),
        bare=is_bare(caption, _CAPTION),
        subtotal=caption.str.contains(_SUBTOTAL),
        suffixed=caption.str.contains(suffix),
        write_off=caption.str.contains(_WRITE_OFF),
        subject=pl.when(caption.str.contains(suffix))
        .then(caption.str.replace(suffix, ""))
        .when(caption.str.contains(prefix))
        .then(caption.str.replace_all(prefix, ""))
        .str.to_lowercase(),
    )
    return (
        cells.join(wordings, "caption", maintain_order="left")
        .filter(pl.col("strong") | (pl.col("weak") & in_group))
        .sort(~pl.col("bare"), ~in_group, maintain_order=True)
        .unique(ROW, keep="first")
    )


def is_detail(text: pl.Expr) -> pl.Expr:
    """Whether a cell holds something other than a caption."""
    return (text.str.contains(r"\w") & ~text.str.contains(_CAPTION)).fill_null(False)
