"""The methods that blend each group's own mean with the collective, as one estimator."""

from steadyrate_core.credibility.frequency import with_frequency
from steadyrate_core.credibility.pipeline import fit_spec
from steadyrate_core.credibility.ratios import rate_ratios
from steadyrate_core.credibility.registry import dated_by
from steadyrate_core.credibility.tabulate import tabulate
from steadyrate_core.data.book import Book
from steadyrate_core.data.regrouping import regrouped
from steadyrate_core.results import Rating
from steadyrate_core.spec import Spec


def estimate(book: Book, spec: Spec, asked: Spec | None = None) -> Rating:
    """Frequency follows the spec `asked` for, where `auto` chose only how to rate sizes."""
    book = regrouped(book, spec)
    if spec.target == "exposure":
        book.exposure_rows("target 'exposure'", "target")
    if book.rows and not book.itemised:
        return rate_ratios(book, book.rows, spec)
    rating = tabulate(fit_spec(book.grouped(dated_by(spec)), spec), book)
    return with_frequency(rating, book, book.rows, asked or spec) if book.rows else rating
