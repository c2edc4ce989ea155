"""Files that are rated without being stored keep the rules of a portfolio."""

import pytest

from steadyrate.errors import InvalidInputError
from steadyrate.schemas.files import FileOptions
from steadyrate.settings import Limits
from steadyrate.usecases.runs import from_files


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"losses": "Paid"}, "count twice"), ({"numeric_factor": "Zone"}, "keeps one type")],
)
def test_exposures_must_fit_the_claims(tmp_path, options, cause):
    claims, exposures = tmp_path / "claims.csv", tmp_path / "exposures.csv"
    claims.write_text("group,period,amount,Zone\nA,2024,5,1\n")
    exposures.write_text("group,period,exposure,Paid,Zone\nA,2024,2,5,1\n")
    with pytest.raises(InvalidInputError, match=cause):
        from_files.read(
            claims, exposures, FileOptions(factor="Zone"), FileOptions(**options), Limits()
        )
