"""Who gets room, and in what order."""

import pytest

from steadyrate import budget
from steadyrate.budget import LIGHT_BYTES, Budget, NoRoom
from steadyrate.errors import TooLargeError


def test_small_work_does_not_overtake_large_work_that_waits():
    room = Budget(most_bytes=10, most_at_once=5)
    assert room.take("first", 6)
    assert not room.take("large", 8)
    assert not room.take("small", 1)
    room.leave("first")
    assert not room.take("small", 1)
    assert room.take("large", 8)
    assert room.take("small", 1)


def test_only_so_many_work_at_once_however_little_they_need():
    room = Budget(most_bytes=10, most_at_once=2)
    assert [room.take(name, 1) for name in ("a", "b", "c")] == [True, True, False]


def test_two_that_both_need_more_do_not_wait_for_each_other():
    room = Budget(most_bytes=10, most_at_once=2)
    assert [room.take(name, 5) for name in ("a", "b", "later")] == [True, True, False]
    assert not room.take("a", 9)
    assert room.take("b", 9)
    room.leave("b")
    assert not room.take("later", 1)
    assert room.take("a", 9)


def test_needs_add_up_but_the_same_thing_counts_once():
    with Budget(most_bytes=10, most_at_once=1).share():
        for _ in range(3):
            budget.reserve("rows", 6)
        with pytest.raises(TooLargeError, match="STEADYRATE_MAX_WORK_BYTES"):
            budget.reserve("groups", 6)


def test_work_is_unwound_only_while_it_has_stored_nothing():
    room = Budget(most_bytes=10 * LIGHT_BYTES, most_at_once=1)
    room.take("another", 1)
    with room.share():
        budget.reserve("rows", LIGHT_BYTES - 1)
        with pytest.raises(NoRoom):
            budget.reserve("rows", LIGHT_BYTES)
        budget.settle()
        budget.reserve("rows", LIGHT_BYTES)
