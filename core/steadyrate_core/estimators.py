"""The one interface behind which every method stands: a book and a spec in, a rating out.

Runs call `estimate`. So do backtests and `auto` on exposure, which price held-out rows with
`RowRates`. None of them asks which method it holds.
"""

from collections.abc import Callable
from dataclasses import replace

from steadyrate_core.credibility import estimator as credibility
from steadyrate_core.credibility.registry import REGISTRY
from steadyrate_core.data.book import Book
from steadyrate_core.interruption import checkpoint
from steadyrate_core.results import Rating
from steadyrate_core.spec import Spec
from steadyrate_core.tariff import estimator as tariff

Estimator = Callable[[Book, Spec], Rating]

_ESTIMATORS: dict[str, Estimator] = {
    **dict.fromkeys(REGISTRY, credibility.estimate),
    "tariff": tariff.estimate,
}


def estimate(book: Book, spec: Spec) -> Rating:
    checkpoint()
    return with_its_data(_ESTIMATORS[spec.method](book, spec), book)


def with_its_data(rating: Rating, book: Book) -> Rating:
    """What a rating says of its book, whatever its method."""
    first, last = book.span
    totals = replace(rating.totals, first_period=first, last_period=last)
    return replace(rating, totals=totals, development=book.development)
