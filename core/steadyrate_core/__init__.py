"""Robust credibility: the mathematics of Steadyrate, on numpy and scipy alone.

Start with `rate`. The folders are the actuary's steps: `data`, then `methods` and `credibility` or
a `tariff`, `studies` to choose among them, and `pricing`. `fit_tariff` takes a data frame.

The exports are listed once, in `__init__.pyi`, where type checkers read them too. Each loads on
first use, so that reading a spec does not cost the import of numpy.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

_HOMES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_text()).body
    for alias in statement.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = export = getattr(import_module(_HOMES[name]), name)
    return export


def __dir__() -> list[str]:
    return __all__
