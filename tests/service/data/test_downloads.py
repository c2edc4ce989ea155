import io

import polars as pl
import pytest

from steadyrate import export
from tests.service.data.books import claim, exposure, void
from tests.service.scenes import refusal

READERS = {"csv": pl.read_csv, "parquet": pl.read_parquet}


def download(book, kind, form, **params):
    response = book.api.get(f"{book.path}/{kind}", params={"format": form, **params})
    assert response.is_success, response.text
    assert "content-length" not in response.headers
    return READERS[form](io.BytesIO(response.content))


@pytest.mark.parametrize("form", READERS)
def test_a_file_holds_every_claim_in_force_to_the_last_bit(book, form, monkeypatch):
    monkeypatch.setattr(export, "_CHUNK_ROWS", 500)
    sent = [claim(f"C{n}", n / 7, group=f"G{n % 2}", factors={"age": n}) for n in range(1200)]
    book.store("claims", sent)
    book.store("claims", [void("C0")])
    rows = [(f"C{n}", f"G{n % 2}", n / 7, n, 1) for n in range(1200)]
    file = download(book, "claims", form)
    assert file.columns == ["claim_id", "group", "amount", "factor:age", "version"]
    assert file.rows() == rows[1:]
    assert download(book, "claims", form, version=1, group="G0").rows() == rows[::2]


@pytest.mark.parametrize(("form", "label"), [("csv", "'=1+1"), ("parquet", "=1+1")])
def test_only_a_spreadsheets_file_defuses_formulas(book, form, label):
    book.store("exposures", [exposure("=1+1", losses=-0.0, factors={"zone": "=1+1"})])
    [row] = download(book, "exposures", form).to_dicts()
    assert (row["group"], row["factor:zone"], row["exposure"]) == (label, label, 2)


@pytest.mark.parametrize("form", READERS)
@pytest.mark.parametrize(("kind", "measure"), [("claims", "amount"), ("exposures", "exposure")])
def test_an_empty_portfolio_gives_a_header(book, form, kind, measure):
    file = download(book, kind, form)
    assert (file.columns, file.height) == (["group", measure], 0)
    assert book.rows(kind) == []


def test_a_file_is_not_paged_and_needs_a_version_that_exists(book):
    for params in ({"limit": 5}, {"version": 1}):
        refusal(book.api.get(f"{book.path}/claims", params={"format": "csv", **params}))
