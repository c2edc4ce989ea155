"""A tariff from a data frame, in one call."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from steadyrate_core.arrays import Floats, Integers
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.exposures import Exposures
from steadyrate_core.data.factors import written
from steadyrate_core.data.labels import Labels, encode
from steadyrate_core.data.selection import select_book
from steadyrate_core.errors import RatingError
from steadyrate_core.estimators import estimate
from steadyrate_core.rate_table import RateTable, warned_rates
from steadyrate_core.results import Rating
from steadyrate_core.spec import Spec

_CATEGORY = re.compile("bool|categor|enum|str", re.IGNORECASE)


class Frame(Protocol):
    """A pandas or polars frame, or a dict of columns."""

    def __getitem__(self, column: str, /) -> Any: ...
    def __contains__(self, column: str, /) -> bool: ...


@dataclass(frozen=True)
class _Columns:
    exposure: str | None
    expected: str | None
    group: str | None
    factors: Sequence[str]
    categories: Sequence[str]

    def exposures(self, frame: Frame, groups: Any, periods: Any, **experience: Any) -> Exposures:
        factors = {}
        for name in (*self.factors, *self.categories):
            column = _column(frame, name)
            is_category = name in self.categories or _CATEGORY.match(
                str(getattr(column, "dtype", ""))
            )
            factors[name] = _as_text(column) if is_category else column
        return Exposures(
            groups,
            periods,
            np.ones(len(groups)) if self.exposure is None else _column(frame, self.exposure),
            factors=factors,
            expected=_column(frame, self.expected),
            **experience,
        )


@dataclass(frozen=True, eq=False)
class FittedTariff:
    """`rating` holds every figure, and the warnings."""

    rating: Rating
    _columns: _Columns

    @property
    def relativities(self) -> list[dict[str, Any]]:
        """A row for each level of each factor, ready for `DataFrame(...)`."""
        return [asdict(level) for level in self.rating.levels or ()]

    def rates(self, frame: Frame) -> Floats:
        """The expected losses per unit of exposure of each row, with the columns that were fitted.

        A known group gets its mod, unless the frame leaves that column out.
        """
        names = self._columns
        rows = _row_count(
            frame, [names.group, names.exposure, names.expected, *names.factors, *names.categories]
        )
        if not names.expected:  # a rate then does not depend on the exposure
            names = replace(names, exposure=None)
        is_known = names.group is not None and names.group in frame
        if not is_known and names.group and names.group in _index_names(frame):
            raise RatingError(
                f"The frame's index holds {names.group!r}. Make it a column with reset_index(), "
                "or drop it to price every row with no mod.",
                names.group,
            )
        groups = _column(frame, names.group) if is_known else np.arange(rows)
        # Rows to price may repeat a group, so each is put in a period of its own.
        exposures = names.exposures(frame, groups, np.arange(rows))
        return warned_rates(self._table, exposures, new=not is_known)

    @cached_property
    def _table(self) -> RateTable:
        return RateTable.of(self.rating)


def fit_tariff(
    frame: Frame,
    *,
    exposure: str | None = None,
    losses: str | None = None,
    claim_count: str | None = None,
    factors: Sequence[str] = (),
    categories: Sequence[str] = (),
    group: str | None = None,
    period: str | None = None,
    expected: str | None = None,
    claims: Frame | None = None,
    amount: str = "amount",
    **spec: Any,
) -> FittedTariff:
    """Fit a tariff to exposure rows. Arguments name columns; other keywords are a `Spec`'s.

    Each of `factors` is ordered if it holds numbers; `categories` are not, whatever they hold.
    With no `exposure` a row is one unit, and with no `group` there is no mod. The losses are a
    column of the frame, or else the `amount` of `claims`, which share its `group` and `period`.

    >>> policies = {"zone": ["N", "N", "S", "S"], "paid": [900, 0, 0, 300]}
    >>> tariff = fit_tariff(policies, losses="paid", factors=["zone"], k={"zone": 600})
    >>> tariff.rates({"zone": ["N", "S"]}).round().tolist()
    [372.0, 228.0]
    """
    if (losses is None) == (claims is None) or (claims is not None and group is None):
        raise RatingError(
            "Give either the column of losses, or claims and the group column.", "losses"
        )
    if spec.get("method", "tariff") != "tariff":
        raise RatingError(
            "fit_tariff fits a tariff. For other methods, call rate_claims.", "method"
        )
    options = Spec.from_dict({"method": "tariff", "own_experience": group is not None, **spec})
    columns = _Columns(exposure, expected, group, factors, categories)

    def stated() -> Claims:
        groups = np.arange(_row_count(frame, [losses])) if group is None else _column(frame, group)
        own = {"losses": _column(frame, losses), "claim_counts": _column(frame, claim_count)}
        exposures = columns.exposures(frame, groups, _column(frame, period), **own)
        if claims is None:
            return Claims([], [], exposures=exposures)
        labels, amounts, periods = (_column(claims, name) for name in (group, amount, period))
        return Claims(labels, amounts, periods=periods, exposures=exposures)

    with np.errstate(all="ignore"):  # as `rate_claims`, but the rows as stated are not kept
        return FittedTariff(estimate(select_book(stated(), options), options), columns)


def _column(frame: Frame, name: str | None) -> Any:
    if name is not None and name not in frame:
        raise RatingError(f"The frame has no column {name!r}.", name)
    return None if name is None else frame[name]


def _index_names(frame: Frame) -> Sequence[object]:
    return getattr(getattr(frame, "index", None), "names", ())


def _row_count(frame: Frame, names: Sequence[str | None]) -> int:
    for name in filter(None, names):
        if name in frame:
            return len(frame[name])
    raise RatingError(f"The frame has none of the columns {list(filter(None, names))}.")


def _as_text(column: Any) -> Labels:
    codes, values = _distinct(column)
    texts = encode(np.array([*map(_text, values), None], object), "factors")  # None is for code -1
    in_order = np.array_equal(texts.codes[:-1], np.arange(len(values)))
    return Labels(codes if in_order else texts.codes.take(codes), texts.names)


def _distinct(column: Any) -> tuple[Integers, list[Any]]:
    """Each row's place in a list of the values. A frame finds them far quicker than Python can."""
    if hasattr(array := getattr(column, "array", column), "codes"):  # pandas, already encoded
        return array.codes, array.categories.to_list()
    if hasattr(column, "factorize"):  # pandas
        codes, values = column.factorize()
        return codes, values.to_list()
    if hasattr(column, "replace_strict") and not column.dtype.is_object():  # polars
        values = column.unique()
        return column.replace_strict(values, range(len(values))).to_numpy(), values.to_list()
    items = np.asarray(column, object).tolist()
    place_of = {item: place for place, item in enumerate(set(items))}
    return np.array([place_of[item] for item in items], dtype=np.intp), list(place_of)


def _text(item: Any) -> str | None:
    # NaN and pandas' marks of a missing value do not equal themselves.
    if item is None or str(item == item) != "True":
        return None
    return written(float(item)) if isinstance(item, float) else str(item)
