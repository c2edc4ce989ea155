"""Whatever is read a piece at a time, or from an extract, is what reading everything gives."""

import io
import random

import polars as pl
import pytest
from sqlalchemy import delete, func, insert, select, update

from steadyrate.errors import UnavailableError
from steadyrate.frames import columns_in_use
from steadyrate.store import claim_index
from steadyrate.store.database import Database
from steadyrate.store.tables import extracts
from steadyrate.usecases.data.snapshots import Shelf
from tests.service.data.books import claim, exposure, receipt, void
from tests.service.scenes import every_item, refusal
from tests.sizes import long

pytestmark = pytest.mark.usefixtures("in_miniature")

IDS = [f"C{number}" for number in range(70)]
GROUPS = "AAAABBCDEF"


def send_at_random(book, rng):
    """Any kind of batch. Some are refused, as a void of an unknown claim is."""
    count, action = rng.choice([1, 1, 2, 4, 9, 45]), rng.random()

    def row(claim_id, dated=False):
        day = f"2024-0{rng.randint(1, 5)}-01" if dated or rng.random() < 0.3 else None
        factors = {"zone": rng.choice("NS")} if rng.random() < 0.2 else {}
        amount = rng.randint(1, 9999) / 10
        return claim(claim_id, amount, day, group=rng.choice(GROUPS), factors=factors)

    if action < 0.15:
        book.reverse(rng.randint(1, book.version))
    elif action < 0.3:
        book.send("claims", [void(name) for name in rng.sample(IDS, min(count, 7))])
    elif action < 0.5:
        book.send("claims", [row(name) for name in rng.choices(IDS, k=count)], rows="payments")
    elif action < 0.65:
        book.send("claims", [row(name, True) for name in rng.sample(IDS, count)], rows="valuations")
    elif action < 0.75:
        cells = rng.sample([(f"G{n}", year) for n in range(25) for year in (2023, 2024)], count)
        book.send("exposures", [exposure(g, period=p, exposure=rng.random()) for g, p in cells])
    else:
        names = [name if rng.random() < 0.8 else None for name in rng.sample(IDS, count)]
        book.send("claims", [row(name) for name in names])


def read_whole(context, book, kind, version):
    with context.database.read() as connection:
        return columns_in_use(Shelf.at(connection, book.id, version).in_force(kind))


def stated(row):
    factors = {f"factor:{name}": value for name, value in row.pop("factors", {}).items()}
    fields = {**row, **factors}
    return {name: str(value) for name, value in fields.items() if value is not None}


@pytest.mark.parametrize(("seed", "steps"), [(0, 5), *long((seed, 20) for seed in range(1, 5))])
def test_pages_and_files_hold_what_a_run_would_read_at_any_version(book, context, seed, steps):
    rng = random.Random(seed)
    book.store("claims", [claim(name, 1, group=rng.choice(GROUPS)) for name in IDS[:60]])
    for step in range(steps):
        for _ in range(rng.randint(1, 3)):
            send_at_random(book, rng)
        version = book.version if step % 3 else rng.randint(0, book.version)
        kind = "claims" if step % 5 < 4 else "exposures"
        whole = read_whole(context, book, kind, version)
        expected = list(map(stated, whole.to_dicts()))

        listed = book.rows(kind, version=version, limit=rng.choice([20, 33]))
        assert list(map(stated, listed)) == expected
        group = rng.choice([*GROUPS, "0", "G3", "Z"])
        listed = book.rows(kind, version=version, group=group, limit=rng.choice([7, 12]))
        assert list(map(stated, listed)) == [row for row in expected if row["group"] == group]
        if step % 2 and expected:
            query = {"version": version, "format": "parquet"}
            file = pl.read_parquet(
                io.BytesIO(book.api.get(f"{book.path}/{kind}", params=query).content)
            )
            assert set(file.columns) == set(whole.columns)
            assert list(map(stated, file.to_dicts())) == expected

    with context.database.read() as connection:
        rows = Shelf.at(connection, book.id, book.version).statements("claims")
    for name in IDS[:4]:
        history = every_item(book.api, f"{book.path}/claims/{name}", limit=3)
        standing = [(e["version"], e["amount"]) for e in history if not e["reversed_by"]]
        assert standing == rows.filter(claim_id=name).select("version", "amount").rows()


@pytest.mark.long_on_postgresql
def test_a_factor_may_change_its_type_between_two_pages(book):
    book.store("claims", [claim(name, 1) for name in IDS[:15]])
    book.store("claims", [claim("C1", 2, factors={"age": "old"})])
    assert book.rows("claims")[-1]["factors"] == {"age": "old"}
    receipt(book.reverse(2))
    book.store("claims", [claim("C2", 3, factors={"age": 41})])
    assert [row["factors"] for row in book.rows("claims")] == [{}] * 14 + [{"age": 41}]


def answers(book):
    corrections = "claim_id,group,amount / C3,Z,1 / C4,A,1"
    return (
        book.rows("claims", limit=25),
        book.rows("claims", group="B"),
        book.api.read(f"{book.path}/claims/C3"),
        book.send("claims", [void("C9"), claim("C8", 1)], dry_run=True).json()["warnings"],
        book.send("claims", corrections, dry_run=True).json()["warnings"],
    )


@pytest.fixture
def listed_book(book):
    """With a list in each order, changes to both, and an index."""
    book.store("claims", [claim(name, n, group="AB"[n % 2]) for n, name in enumerate(IDS[:40])])
    answers(book)
    book.store("claims", [void("C1"), claim("C3", 0.5, group="B")])
    return book


C = extracts.c
DAMAGE = {
    "bytes": update(extracts).values(content=b"PAR1"),
    "blocks gone": delete(extracts).where(C.block >= 0),
    "heads gone": delete(extracts).where(C.block < 0, C.first == C.last),
    "blocks renumbered": update(extracts).where(C.block == 0).values(block=99),
    "later version": update(extracts).where(C.last == 1, C.block >= 0).values(last=2),
    "size": update(extracts).values(size=1),
    "no size": update(extracts).values(size=0),
}


@pytest.mark.long_on_postgresql
def test_a_damaged_extract_changes_no_answer(listed_book, context):
    before, its_own = answers(listed_book), C.portfolio == listed_book.id
    with context.database.read() as connection:
        sound = [row._asdict() for row in connection.execute(select(extracts).where(its_own))]
    for name, damage in DAMAGE.items():
        with context.database.write() as connection:
            connection.execute(delete(extracts).where(its_own))
            connection.execute(insert(extracts), sound)
            assert connection.execute(damage.where(its_own)).rowcount, name
        assert answers(listed_book) == before, name


@pytest.mark.long_on_postgresql
def test_an_index_made_with_another_hash_is_made_again(listed_book, monkeypatch):
    before = answers(listed_book)
    monkeypatch.setattr(claim_index, "_hashes", lambda ids: ids.hash(seed=7).to_numpy())
    monkeypatch.setattr(claim_index, "_hash_mark", claim_index._hash_mark.__wrapped__)
    assert answers(listed_book) == before


@pytest.mark.long_on_postgresql
def test_a_database_that_takes_no_writes_is_read_all_the_same(book, monkeypatch):
    def refuse(*_):
        raise UnavailableError("The database is read-only.")

    book.store("claims", [claim(name, 1) for name in IDS])
    monkeypatch.setattr(Database, "write", refuse)
    assert list(book.amounts(limit=40)) == IDS
    assert book.api.read(f"{book.path}/claims/C50")["items"]
    refusal(book.api.get(f"{book.path}/claims/C500"), 404)


def test_only_a_few_lists_are_kept(book, context):
    for turn in range(5):
        book.store("claims", [claim(name, turn) for name in IDS[:35]])
        assert set(book.amounts().values()) == {turn}
    with context.database.read() as connection:
        versions = select(func.distinct(C.first)).filter_by(portfolio=book.id, name="claims")
        assert sorted(connection.scalars(versions)) == [3, 4, 5]
