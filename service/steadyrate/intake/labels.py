"""Labels: text that stays as it was typed, but for blanks around it and the form of its accents."""

import re
import unicodedata
from dataclasses import replace

import polars as pl

from steadyrate.intake.faults import Faults, listed, quoted
from steadyrate.intake.table import Column, evaluate
from steadyrate.schemas.base import Notice

BLANKS = (
    " \t\n\v\f\r\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007"
    "\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\u200b\u200e\u200f\u2060\ufeff"
)
"""White space, and the invisible marks that come with text copied from a page."""

# Latin, Greek, Cyrillic, Japanese, Chinese and Korean letters, any string of which is in NFC.
_COMPOSED = "À-ɏΈ-ώЀ-џぁ-ゖァ-ー一-鿿가-힣"

UNTIDY = f"^[ #']|[^ -~{_COMPOSED}]| $|^$"
"""A cheap test that finds every label to normalise, refuse or ask about, but for its length."""

MISSING_MARK = (
    r"^(?:NA|<NA>|NaN|nan|NaT|(?i:n/a|n\.a\.|[<(\[]?null[>)\]]?)|\(blank\)|\\N|--|[-.?–—])$"
)
"""What databases and statistics packages write for no value."""

UNKNOWN = (
    rf"{MISSING_MARK}|^(?i:[<(\[]?(?:none|nil|nan?|unk(?:nown)?|missing|undefined|unspecified|"
    r"empty|blank|leer|vide|tb[acd]|not (?:available|applicable|known|set|specified))[>)\]]?)$"
    r"|^[-_*?]+$"
)
"""Those marks, and the words that mean the same unless they name a sector or a factor's level."""

_SPREADSHEET_ERROR = (
    r"^#(N/A|NV|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT|ZAHL)!|NAME\?|#{3,})$"
)
_NUMERAL = re.compile(r"([0-9]+)(?:\.([0-9]+))?")
# Most labels: ASCII words with no last full stop, but of numbers only whole ones with no first 0.
_FOLDS_TO_LOWER_CASE = r"^(?:[A-Za-z](?: ?[!-~])* ?[!-\-/-~]|[1-9][0-9]*)$"
_MAX_WARNINGS = 20


def normalize_label(text: str) -> str:
    """Give a label the form in which it is stored and looked up: trimmed, and in Unicode's NFC."""
    return unicodedata.normalize("NFC", text.strip(BLANKS))


def trim(text: pl.Series) -> pl.Series:
    """Strip the blanks around cells; one that holds nothing else becomes null."""
    return evaluate(text, pl.first().str.strip_chars(BLANKS).replace("", None))


def is_missing(key: str, marks: str = MISSING_MARK) -> pl.Expr:
    """Whether a cell is empty, or marked as having no value."""
    return pl.col(key).str.strip_chars(BLANKS).str.contains(f"^$|{marks}").fill_null(True)


def blank_missing_marks(column: Column, *, is_a_name: bool) -> Column:
    """Make the marks for no value empty. Among codes such as `EU` and `APAC`, `NA` is one too."""
    cells = trim(column.text)
    marked = cells.str.contains(MISSING_MARK if is_a_name else UNKNOWN).fill_null(False)
    others = cells.filter(~marked).drop_nulls()
    if is_a_name and len(others) and others.str.contains("^[A-Z]{2,5}$").all():
        marked &= cells != "NA"
    return replace(column, text=column.text.set(marked, None))


def read_labels(column: Column, max_length: int, faults: Faults) -> pl.Series:
    """Normalise a column of labels; an empty cell is null."""
    labels = column.text
    if not column.tidy and labels.str.contains(UNTIDY).any():
        labels = trim(labels)
        foreign = labels.filter(labels.str.len_bytes() != labels.str.len_chars()).unique()
        changes = {old: new for old in foreign if (new := normalize_label(old)) != old}
        labels = labels.replace(changes) if changes else labels
        faults.add_cells(
            labels.str.contains("\0", literal=True), column, "holds a NUL character; remove it"
        )
        faults.add_cells(
            labels.str.contains(_SPREADSHEET_ERROR), column, "is a spreadsheet error, not a label"
        )
    if evaluate(labels, pl.first().str.len_bytes() > max_length).any():
        faults.add_cells(
            labels.str.len_chars() > max_length, column, f"is longer than {max_length} characters"
        )
    return labels


def fold_labels(labels: pl.Series) -> pl.Series:
    """Give the keys under which labels coincide that differ in case, width, stops or zeros.

    Keys are stored, so what this returns for a label must never change.
    """
    others = (~labels.str.contains(_FOLDS_TO_LOWER_CASE)).arg_true()
    keys = pl.Series(list(map(_fold, labels.gather(others).to_list())), dtype=pl.String)
    return labels.str.to_lowercase().scatter(others, keys)


def _fold(label: str) -> str:
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", label).casefold())
    folded = " ".join(folded.removesuffix(".").removesuffix("。").split())
    if numeral := _NUMERAL.fullmatch(folded):  # a spreadsheet turns 007 and 7.0 into 7
        whole, decimals = numeral.groups("")
        return f"{whole.lstrip('0') or 0}.{decimals.rstrip('0')}".removesuffix(".")
    return folded


def similar_label_warnings(new: pl.Series, known: pl.Series | None, noun: str) -> list[Notice]:
    """Warn of each new label that looks like another one, new or known, but is kept apart."""
    earlier = new.clear() if known is None else known
    labels = pl.concat([earlier.rename("label"), new.rename("label")]).drop_nulls()
    labels = labels.unique(maintain_order=True)
    keys = fold_labels(labels)
    if not (alike := keys.is_duplicated()).any():
        return []
    families = (
        pl.DataFrame({"label": labels, "key": keys})
        .filter(alike)
        .group_by("key", maintain_order=True)
        .agg("label", has_new=pl.col("label").is_in(new.implode()).any())
        .filter("has_new")["label"]
    )
    messages = [
        f"The {noun} label {quoted(first)} differs from {listed(others, 5)} only in letter case, "
        "width, spacing, a last full stop or a number's zeros. They are kept apart."
        for first, *others in families.head(_MAX_WARNINGS).to_list()
    ]
    if (more := len(families) - _MAX_WARNINGS) > 0:
        messages.append(f"{more:,} more sets of {noun} labels look alike, and are kept apart.")
    return [Notice(code="similar_labels", message=message) for message in messages]
