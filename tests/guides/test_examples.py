import runpy
import shutil

import pytest

from tests.servers import EXAMPLES


def tables(folder):
    return {file.name: file.read_bytes() for file in folder.glob("*.csv")}


@pytest.mark.parametrize(
    "generator", sorted(EXAMPLES.glob("**/generate.py")), ids=lambda path: path.parent.name
)
def test_each_book_is_what_its_generator_writes(generator, tmp_path):
    runpy.run_path(shutil.copy(generator, tmp_path), run_name="__main__")
    assert tables(tmp_path) == tables(generator.parent) != {}
