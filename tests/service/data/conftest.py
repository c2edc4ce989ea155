import pytest

from steadyrate.store import batch_formats, claim_index, pieces
from steadyrate.usecases.data import changes, listings, row_blocks, streams
from tests.servers import operator
from tests.service.data.books import Book


@pytest.fixture
def book(api):
    return Book(api)


@pytest.fixture(scope="module")
def context(api):
    """For use cases that have no route, on the database that `api` serves."""
    with operator(api.database_url) as context:
        yield context


@pytest.fixture
def in_miniature(monkeypatch):
    """Parts, blocks and shares of a few rows, so that a small book is handled as a large one."""
    for module, sizes in {
        batch_formats: {"_MOST_LINES": 5, "_PART_ROWS": 20},
        claim_index: {"_BLOCK_ENTRIES": 10, "_MOST_BATCHES_READ": 2, "_MOST_ROWS_READ": 10},
        pieces: {"_MOST_SMALL_BATCHES": 3},
        streams: {"_SHARE_ROWS": 50},
        row_blocks: {"_BLOCK_ROWS": 7},
        listings: {"_FEW_ROWS": 10},
        changes: {"_MOST_ROWS": 30},
    }.items():
        for name, size in sizes.items():
            monkeypatch.setattr(module, name, size)
