import pytest

pytest.register_assert_rewrite("tests.production.processes", "tests.production.traffic")
