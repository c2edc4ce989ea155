"""How far two ratings are apart."""

import math
from dataclasses import is_dataclass

import numpy as np


def largest_gap(ours, theirs):
    """The largest relative gap in any figure; infinite where anything else differs at all."""
    return max((gap for _, gap in gaps(ours, theirs)), default=0.0)


def gaps(ours, theirs, path=""):
    """Each field that differs, with its gap."""
    if is_dataclass(ours) and type(ours) is type(theirs):
        ours, theirs = vars(ours), vars(theirs)
    if isinstance(ours, dict) and isinstance(theirs, dict) and ours.keys() == theirs.keys():
        for name in ours:
            yield from gaps(ours[name], theirs[name], f"{path}.{name}")
    elif isinstance(ours, tuple | list) and type(ours) is type(theirs) and len(ours) == len(theirs):
        for at, pair in enumerate(zip(ours, theirs, strict=True)):
            yield from gaps(*pair, f"{path}[{at}]")
    elif not np.array_equal(ours, theirs):
        one, other = np.asarray(ours), np.asarray(theirs)
        if one.dtype == other.dtype == float and one.shape == other.shape:
            sizes = np.maximum(np.abs(one), np.abs(other)).clip(min=1e-300)
            yield path, float(np.nan_to_num(np.abs(one - other) / sizes, nan=math.inf).max())
        else:
            yield f"{path}: {ours!r} against {theirs!r}", math.inf


def assert_same(ours, theirs):
    assert [(path, gap) for path, gap in gaps(ours, theirs) if gap > 1e-9] == []
