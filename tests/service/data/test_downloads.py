import io

import polars as pl
import pytest

from steadyrate.errors import CorruptRecordError
from steadyrate.schemas.rows import RowQuery
from steadyrate.store import batch_formats, contents
from steadyrate.usecases.data import claims
from tests.servers import operator
from tests.service.audit.test_altered_records import alter
from tests.service.data.books import Book, claim, exposure, void
from tests.service.scenes import CLAIMS, refusal

READERS = {"csv": pl.read_csv, "parquet": pl.read_parquet}


def download(book, kind, form, **params):
    response = book.api.get(f"{book.path}/{kind}", params={"format": form, **params})
    assert response.is_success, response.text
    assert "content-length" not in response.headers
    return READERS[form](io.BytesIO(response.content))


@pytest.mark.parametrize("form", READERS)
def test_a_file_holds_every_claim_in_force_to_the_last_bit(book, form, monkeypatch):
    monkeypatch.setattr(batch_formats, "_PART_ROWS", 500)
    sent = [claim(f"C{n}", n / 7, group=f"G{n % 2}", factors={"age": n}) for n in range(1200)]
    book.store("claims", sent)
    book.store("claims", [void("C0")])
    rows = [(f"C{n}", f"G{n % 2}", n / 7, n, 1) for n in range(1200)]
    file = download(book, "claims", form)
    assert file.columns == ["claim_id", "group", "amount", "factor:age", "version"]
    assert file.rows() == rows[1:]
    assert download(book, "claims", form, version=1, group="G0").rows() == rows[::2]


@pytest.mark.parametrize(("form", "label"), [("csv", "'=1+1"), ("parquet", "=1+1")])
@pytest.mark.long_on_postgresql
def test_only_a_spreadsheets_file_defuses_formulas(book, form, label):
    book.store("exposures", [exposure("=1+1", losses=-0.0, factors={"zone": "=1+1"})])
    [row] = download(book, "exposures", form).to_dicts()
    assert (row["group"], row["factor:zone"], row["exposure"]) == (label, label, 2)


@pytest.mark.parametrize("form", READERS)
@pytest.mark.parametrize(("kind", "measure"), [("claims", "amount"), ("exposures", "exposure")])
@pytest.mark.long_on_postgresql
def test_an_empty_portfolio_gives_a_header(book, form, kind, measure):
    file = download(book, kind, form)
    assert (file.columns, file.height) == (["group", measure], 0)
    assert book.rows(kind) == []


@pytest.mark.long_on_postgresql
def test_a_file_is_not_paged_and_needs_a_version_that_exists(book):
    for params in ({"limit": 5}, {"version": 1}):
        refusal(book.api.get(f"{book.path}/claims", params={"format": "csv", **params}))


@pytest.mark.usefixtures("in_miniature")
@pytest.mark.parametrize("form", READERS)
def test_a_file_is_read_a_part_at_a_time_with_no_connection_held(book, context, form, monkeypatch):
    book.store("claims", [claim(f"C{n}", n) for n in range(100)])
    book.store("claims", [claim("C7", 0.5)], rows="payments")
    file = claims.download(context, book.id, "claims", RowQuery(), form)
    part, reads = contents.part, []
    monkeypatch.setattr(contents, "part", lambda *key: reads.append(key[-1]) or part(*key))
    chunks, read_so_far = [], []
    for chunk in file.chunks:
        assert context.database._engine.pool.checkedout() == 0
        chunks.append(chunk)
        read_so_far.append(len(reads))
    assert set(read_so_far) >= {1, 2, 3, 4, 5}
    assert READERS[form](b"".join(chunks)).row(-1) == ("C7", "A", 7.5, 2)


@pytest.mark.usefixtures("in_miniature")
def test_nothing_is_read_from_a_part_that_was_altered_after_its_batch_was_checked(own_api):
    book = Book(own_api)
    book.store("claims", [claim(f"C{n}", n) for n in range(60)])
    assert own_api.read(f"{book.path}/claims/C30")["items"]
    with operator(own_api.database_url) as context:
        file = claims.download(context, book.id, "claims", RowQuery(), "csv")
        another = "SELECT content FROM batch_parts WHERE part = 0"
        alter(own_api, f"UPDATE batch_parts SET content = ({another}) WHERE part = 1")
        with pytest.raises(CorruptRecordError, match="Batch 1 of"):
            list(file.chunks)
    for path in ("claims/C30", "claims", "claims?format=csv"):
        assert own_api.get(f"{book.path}/{path}").json()["detail"].startswith("Batch 1 of")


@pytest.mark.long_on_postgresql
def test_a_listings_file_is_also_at_an_address_of_its_own(api):
    run = api.new_run(api.new_portfolio(CLAIMS))
    plan = api.create(f"/v1/runs/{run['id']}/plans")
    for record, name, query in [
        (f"portfolios/{run['portfolio']}", "claims", {"group": "A"}),
        (f"portfolios/{run['portfolio']}", "exposures", {"format": "parquet"}),
        (f"runs/{run['id']}", "premiums", {}),
        (f"runs/{run['id']}", "factors", {}),
        (f"plans/{plan['id']}", "rates", {}),
    ]:
        own = api.get(f"/v1/{record}/files/{name}", params=query).raise_for_status()
        listed = api.get(f"/v1/{record}/{name}", params={"format": "csv", **query})
        assert own.content == listed.content
        assert own.headers["content-disposition"] == listed.headers["content-disposition"]
        assert own.headers.get("etag") == listed.headers.get("etag")
