"""A check that is repeated runs a few of its cases by default, and the rest in `make test-long`."""

import pytest


def long(cases):
    """For `parametrize`. As there, a tuple holds the values of several arguments."""
    rows = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*row, marks=pytest.mark.long) for row in rows]
