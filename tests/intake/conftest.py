import pytest

from steadyrate.errors import InvalidInputError
from steadyrate.intake import read_file
from steadyrate.schemas.files import FileOptions
from steadyrate.settings import Limits


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file whose name tells nothing."""

    def save(content):
        path = tmp_path / "body"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    defaults = Limits()

    def read(content, kind="claims", *, limits=defaults, portfolio_in=None, **options):
        return read_file(save(content), kind, FileOptions(**options), limits, currency=portfolio_in)

    return read


@pytest.fixture
def refuse(read):
    def refuse(content, *arguments, **options):
        with pytest.raises(InvalidInputError) as caught:
            read(content, *arguments, **options)
        return caught.value

    return refuse
