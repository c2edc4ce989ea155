import pytest

from tests.production.cluster import started_cluster


@pytest.fixture(scope="session")
def cluster():
    with started_cluster() as started:
        yield started


@pytest.fixture(autouse=True)
def temporary_files(tmp_path, monkeypatch):
    """Where the test's processes keep theirs, since many of them are killed."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture
def log(tmp_path):
    """Where the test's processes write."""
    return tmp_path / "log"


@pytest.fixture
def report(capsys, request):
    """Prints what a long test counted."""

    def show(**figures):
        if request.node.get_closest_marker("long"):
            with capsys.disabled():
                print(f"\n{request.node.name}: {figures}")  # noqa: T201

    return show
