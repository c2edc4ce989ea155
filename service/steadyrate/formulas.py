"""The apostrophe that keeps a spreadsheet from running a CSV's text as a formula."""

import polars as pl

# Text that already starts with apostrophes gets one more, so no two labels come out alike.
_FORMULA_START = r"('*[=+\-@\t\r＝＋－＠])"

DEFUSED = f"^'{_FORMULA_START}"


def defused(text: pl.Expr) -> pl.Expr:
    return text.str.replace(f"^{_FORMULA_START}", "'${1}")


def restored(text: pl.Expr) -> pl.Expr:
    return text.str.replace(DEFUSED, "${1}")
