import pytest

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
