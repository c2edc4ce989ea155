"""The words with which reports caption the rows that sum up others."""

import re
from typing import NamedTuple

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
    "min": "min|minimum|smallest|lowest",
    "max": "max|maximum|largest|highest",
    "std": "std ?dev|stdev|standard deviation",
}
_STATISTIC = "|".join(STATISTICS.values())
_FILLER = re.compile(
    r"(?i)\b(?:grand|sub|sous|overall|report|page|final|net|gross|result|général|general|geral|"
    r"complessivo|общий|for|of|all|claims?|loss(?:es)?|amounts?|costs?|incurred|paid|exposures?|"
    r"units|groups?|class(?:es)?|rows?|records?|portfolio|periods?|years?|to date|ytd|usd|eur|gbp|"
    r"affected|selected|returned|in set|warnings?|sec|(?:q|h|fy)?[0-9]+)\b|\(s\)|[\W_]"
)

EXTREME = rf"(?i)^(?:{STATISTICS['min']}|{STATISTICS['max']})\.?(?: (?:claim|loss|amount))?:?$"
TOTAL_WORD = f"(?i:{_TOTAL}|{_UNSPACED})"
"""A cheap test that finds every caption outside the columns of labels and the first."""
SUMMARY_LABEL = rf"{TOTAL_WORD}|^(?i:{_WEAK})|(?i-u:\b(?:{_STATISTIC})\b)"
"""The same for those columns."""

_SAYS_TOTAL = re.compile(rf"(?i)(?:\b|_)(?:{_TOTAL})(?:\b|_)|{_UNSPACED}")
_SAYS_WEAK = re.compile(rf"(?i)^(?:{_WEAK})\b")
_SAYS_STATISTIC = re.compile(rf"(?i)\b(?:total )?(?:{_STATISTIC})\b")
_LONGEST = 400
_FIGURE = r"^[^\pL0-9]*(?:[A-Z]{3} )?[0-9][0-9.,' ]*[^\pL0-9]*(?:[A-Z]{3})?$"
_SAMPLE = 1_000


class Caption(NamedTuple):
    """What a cell says of its row."""

    caption: str
    statistic: str
    weak: bool
    bare: bool
    """Whether it holds nothing that could be a name."""
    subject: str | None
    """The A of "A Total", "Total for A" and "A Average", in lower case."""
    subject_leads: bool
    said: str | None
    """Its own figure, as in "Total: 1,200.50" and "(4 rows)"."""


def find_captions(rows: pl.DataFrame) -> pl.DataFrame:
    """Give each row that has such a word its plainest Caption, and the `source` column of that."""
    cells = pl.concat(
        rows.filter(cells.str.contains(SUMMARY_LABEL)).select(
            ROW, source=pl.lit(cells.name), caption=pl.col(cells.name).str.strip_chars()
        )
        for cells in rows.drop(ROW)
    )
    found = filter(None, map(_read_caption, cells["caption"].unique()))
    meanings = pl.DataFrame(list(found), Caption.__annotations__, orient="row")
    in_group = pl.col("source") == "group"
    return (
        cells.join(meanings, "caption", maintain_order="left")
        .filter(in_group | ~pl.col("weak"))
        .sort(pl.col("statistic") != "sum", ~pl.col("bare"), ~in_group, maintain_order=True)
        .unique(ROW, keep="first")
    )


def add_stray_figures(captions: pl.DataFrame, block: pl.DataFrame) -> pl.DataFrame:
    """Note as `stray` a figure that a captioned row has in a column where no record has one."""
    is_captioned = pl.col(ROW).is_in(captions[ROW].implode())
    records = block.filter(~is_captioned).head(_SAMPLE).select(pl.col(pl.String))
    wordy = [each.name for each in records if not each.str.contains(_FIGURE).any()]
    figures = [pl.col(name).str.extract(_FIGURE, 0) for name in wordy] or [pl.lit(None, pl.String)]
    strays = block.filter(is_captioned).select(ROW, stray=pl.coalesce(figures))
    return captions.join(strays, ROW)


def _read_caption(text: str) -> Caption | None:
    if len(text) > _LONGEST:
        return None
    says_total, only_statistic = _SAYS_TOTAL.search(text), _has_only(_SAYS_STATISTIC, text)
    weak = not says_total and _has_only(_SAYS_WEAK, text)
    others = (name for name, words in STATISTICS.items() if re.search(rf"(?i)\b({words})\b", text))
    statistic = "sum" if weak or (says_total and not only_statistic) else next(others, None)
    if statistic is None:
        return None
    word = rf"(?:\b(?:sub )?(?:{_TOTAL})|{_UNSPACED})" if says_total else rf"\b(?:{_STATISTIC})"
    before = _extract(rf"(?i)^(.*?)[\s:-]*{word}\W*$", text)
    subject = before or _extract(rf"(?i)^{word}(?: for| of)?[\s:-]+(.*?):?$", text)
    figure = r":\D*(\d+\.\d\d?)\D*$" if statistic == "sum" else r"(\d+)"
    bare = only_statistic or _has_only(_SAYS_TOTAL, text)
    said = _extract(figure, text.replace(",", ""))
    return Caption(text, statistic, weak, bare, subject, bool(before), said)


def _extract(pattern: str, text: str) -> str | None:
    match = re.search(pattern, text)
    return match[1].lower() if match and match[1] else None


def _has_only(words: re.Pattern[str], text: str) -> bool:
    """Whether a caption has one of these words, and otherwise nothing that could be a name."""
    rest, count = words.subn(" ", text)
    return count > 0 and not _FILLER.sub("", rest)
