import pytest

pytest.register_assert_rewrite(
    "tests.production.chains", "tests.production.processes", "tests.production.traffic"
)
