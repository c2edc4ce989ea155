import pytest


@pytest.fixture(scope="session")
def example(api):
    """The example portfolio. Tests share it, so they add runs and plans to it and nothing else."""
    return api.example_portfolio()
