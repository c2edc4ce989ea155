import threading

import pytest

from steadyrate.errors import NotFoundError
from steadyrate.usecases.common import cache
from tests.servers import wait_until


@pytest.fixture
def remembered(monkeypatch):
    """Its value is due for renewal at once, and far from expiring."""
    monkeypatch.setattr(cache, "_FRESH_SHARE", 0)
    values = cache.RenewingCache(seconds=600)
    assert values.get("rates", lambda: "old") == "old"
    return values


def renewal(values, load):
    """Asks for the value, and gives the thread that renews it."""
    threads = []

    def noted():
        threads.append(threading.current_thread())
        return load()

    values.get("rates", noted)
    wait_until(lambda: threads, "the renewal to begin")
    return threads[0]


def test_nobody_waits_for_a_value_that_is_being_renewed(remembered):
    released = threading.Event()
    thread = renewal(remembered, lambda: released.wait(30) and "new")
    assert remembered.peek("rates") == "old"
    released.set()
    thread.join()
    assert remembered.peek("rates") == "new"


def test_a_renewal_that_began_before_a_change_is_forgotten(remembered):
    released = threading.Event()
    thread = renewal(remembered, lambda: released.wait(30) and "read before")
    remembered.clear()
    released.set()
    thread.join()
    assert remembered.get("rates", lambda: "read after") == "read after"


def test_a_value_whose_renewals_are_refused_still_expires():
    def refuse():
        raise NotFoundError("It is gone.")

    def is_refused():
        try:
            values.get("rates", refuse)
        except NotFoundError:
            return True
        return False

    values = cache.RenewingCache(seconds=0.2)
    values.get("rates", lambda: "old")
    wait_until(is_refused, "the value to expire")
    assert values.peek("rates") is None
