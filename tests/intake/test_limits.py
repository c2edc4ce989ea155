"""Files that are too large or broken are refused, and with our own errors only."""

import gzip
import random

import polars as pl
import pytest

from steadyrate.errors import InvalidInputError, TooLargeError
from steadyrate.settings import Limits
from tests.intake.samples import HEADER, ROWS, TYPED, as_csv, as_parquet, as_xlsx
from tests.sizes import long

FILES = {
    "csv": as_csv().encode(),
    "utf-16": as_csv().encode("utf-16"),
    "json": f'{{"claims": {TYPED.write_json()}}}'.encode(),
    "json lines": TYPED.write_ndjson().encode(),
    "gzip": gzip.compress(as_csv().encode(), mtime=0),
    "xlsx": as_xlsx({"Claims": [HEADER, *ROWS]}),
    "parquet": as_parquet(TYPED),
}
BOMBS = {
    "gzip": gzip.compress(b"group,amount\n" + b"A,1\n" * 100_000),
    "xlsx": as_xlsx({"S": [["group", "amount"], *[["A" * 30_000, 1]] * 10]}),
    "parquet value": as_parquet(pl.DataFrame({"group": ["A" * 500_000], "amount": [1]})),
    "parquet dictionary": as_parquet(pl.DataFrame({"group": ["A" * 100] * 9_000, "amount": 1})),
}


@pytest.mark.parametrize("name", FILES)
def test_the_limit_on_rows_is_exact(read, name):
    assert read(FILES[name], limits=Limits(max_claims=5)).frame.height == 5
    with pytest.raises(TooLargeError, match="max_claims"):
        read(FILES[name], limits=Limits(max_claims=4))


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_that_unpacks_past_the_limit_is_refused(read, name):
    with pytest.raises(TooLargeError, match="unpacks"):
        read(BOMBS[name], limits=Limits(max_file_bytes=100_000))


def test_only_a_json_document_has_the_lower_limit(read):
    limits = Limits(max_json_bytes=200)
    assert read(FILES["json lines"], limits=limits).frame.height == 5
    for document in FILES["json"], gzip.compress(FILES["json"]):
        with pytest.raises(TooLargeError, match="max_json_bytes"):
            read(document, limits=limits)


@pytest.mark.parametrize("name", ["json", "gzip", "xlsx", "parquet"])
def test_a_file_cut_off_anywhere_is_refused(read, name):
    content = FILES[name]
    for length in [*range(1, len(content), len(content) // 25), len(content) - 1]:
        with pytest.raises(InvalidInputError):
            read(content[:length])


@pytest.mark.parametrize(
    ("start", "message"), [(b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"), (b"%PDF-1.7", "PDF")]
)
def test_another_kind_of_file_is_named(refuse, start, message):
    assert message in refuse(start + bytes(100)).detail


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("trials", [10, *long([60])])
def test_damage_gives_a_batch_or_a_refusal_that_can_be_stored(read, name, trials):
    random_ = random.Random(name)
    refusals = 0
    for _ in range(trials):
        content = bytearray(FILES[name])
        for _ in range(random_.randint(1, 3)):
            content[random_.randrange(len(content))] = random_.choice(b'\0\xff\xd8",;\n\r[{-.9e ')
        try:
            told = read(bytes(content)).reading.model_dump_json()
        except (InvalidInputError, TooLargeError) as error:
            refusals += 1
            told = " ".join([error.detail, *map(str, error.faults)])
        assert b"\0" not in told.encode()
    assert refusals > 0
