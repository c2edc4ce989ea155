"""Quotes' steps as JSON. A call has some 200,000, and an object for each would double its time.

So the figures of many risks are written as one list, and each comma then gives way to the text that
belongs before the next figure. Most of that text is a step's opening, which is written once.
"""

import numpy as np
import orjson
from numpy.typing import NDArray

from steadyrate_core.pricing.steps import RELATIVITY, Steps

_NUL = b"\0"  # found nowhere else, since JSON escapes those in text
_END_OF_STEP = b"},"

GAP = orjson.Fragment(b"[%b}]" % _NUL)
"""Stands for a list of `QuoteStep`s until it is `filled`."""


def opening(name: str, factor: str | None = None, level: str | None = None) -> bytes:
    """From the end of the step before, up to this one's value."""
    named = orjson.dumps({"name": name, "factor": factor, "level": level})
    return _END_OF_STEP + named[:-1] + b',"value":'


def filled(outline: bytes, steps: Steps, levels: list[bytes]) -> bytes:
    """`outline` has a `GAP` for each risk that has taken any step.

    `levels` are the openings of all the relativities, risk after risk.
    """
    *before_gaps, ending = outline.split(_NUL)
    if not before_gaps:
        return outline
    taken, openings = steps.taken, _openings(steps, levels)
    firsts = np.nonzero(taken & (taken.cumsum(axis=1) == 1))
    openings[firsts] = [
        before + first.removeprefix(_END_OF_STEP)
        for before, first in zip(before_gaps, openings[firsts].tolist(), strict=True)
    ]
    figures = np.column_stack([steps.values[taken], steps.rates[taken]]).ravel()
    texts = [b',"rate":'] * figures.size
    texts[::2] = openings[taken].tolist()
    listed = orjson.dumps(figures, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
    template = b"%b" + listed.replace(b",", b"%b") + b"%b"
    return template % (*texts, ending)


def _openings(steps: Steps, levels: list[bytes]) -> NDArray[np.object_]:
    openings = np.empty(steps.taken.shape, dtype=object)
    openings[:] = list(map(opening, steps.names))
    of_levels = np.fromiter(levels, object, len(levels)).reshape(len(openings), -1)
    openings[:, [name == RELATIVITY for name in steps.names]] = of_levels
    return openings
