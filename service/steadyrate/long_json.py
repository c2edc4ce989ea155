"""JSON answers with a long list, written a slice at a time so that other threads run between."""

from collections.abc import Iterable

from steadyrate_core.interruption import checkpoint


def with_list(members: bytes, name: str, slices: Iterable[bytes]) -> bytes:
    """The JSON object `members` and one more, of all that is in the JSON lists `slices`."""
    parts = [members[:-1] + f',"{name}":['.encode()]
    for listed in slices:
        checkpoint()
        parts += [b"," if len(parts) > 1 else b"", listed[1:-1]]
    return b"".join([*parts, b"]}"])  # of bytes, not views, or it would keep the GIL
