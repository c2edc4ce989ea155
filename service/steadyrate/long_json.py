"""JSON answers with a long list, written a slice at a time so that other threads run between."""

from collections.abc import Iterable

from steadyrate_core.interruption import checkpoint


def with_list(members: bytes, name: str, slices: Iterable[bytes]) -> list[bytes]:
    """In parts, the JSON object `members` and one more, of all that the JSON lists hold."""
    parts = [members[:-1] + f',"{name}":['.encode()]
    for number, listed in enumerate(slices):
        checkpoint()
        before = b"," if number else parts.pop()
        parts.append(before + memoryview(listed)[1:-1])
    parts[-1] += b"]}"
    return parts
