"""A later release may add to what an earlier one offered, and may take nothing away."""

import json

import pytest

from tests.releases.databases import RELEASES
from tests.releases.interface.comparison import breaks
from tests.releases.interface.description import describe


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_all_that_a_release_offered_is_still_offered(release):
    released = json.loads((release / "interface.json").read_bytes())
    assert all(released.values())
    found = breaks(released, describe(released["python"]))
    assert not found, "\n".join(found)
