"""Finds the group that a mistyped label may have meant."""

from collections.abc import Collection, Iterable, Iterator

import polars as pl

from steadyrate.intake import fold_labels
from steadyrate.schemas.base import Notice
from steadyrate.store import charges
from steadyrate.store.publications import InForce
from steadyrate.usecases.common.context import Context

_MOST_INDEXED = 20_000
_TYPED_LENGTHS = range(4, 41)


class Lookalikes:
    """Labels are alike if they differ in case, width or spacing, or by one slip of a letter.

    Digits must agree: P1235 is another policy, and no mistyping of P1234.
    """

    def __init__(self, labels: Collection[str]) -> None:
        keys = _keys(labels)
        self._meant = {slip: label for label, key in keys for slip in _less_one_letter(key)}
        self._meant |= {key: label for label, key in keys}

    def of(self, labels: Collection[str]) -> dict[str, str]:
        """The known label for each of these that has a look-alike."""
        found = {}
        for label, key in _keys(labels):
            if meant := next(filter(None, map(self._meant.get, (key, *_less_one_letter(key)))), ""):
                found[label] = meant
        return found


def among_published(
    context: Context, published: InForce, unknown: Collection[str]
) -> dict[str, str]:
    """A very large run is only searched for the usual cases of each label."""
    if not unknown:
        return {}
    source = published.provenance

    def index() -> Lookalikes:
        with context.database.read() as connection:
            return Lookalikes(charges.labels(connection, source.run_id))

    if published.groups <= _MOST_INDEXED:
        known: Lookalikes = context.service.of_runs.get(("lookalikes", source.run_id), index)
        return known.of(unknown)
    spellings = {case(label) for label in unknown for case in (str.lower, str.upper, str.title)}
    with context.database.read() as connection:
        return Lookalikes(charges.of_groups(connection, source, spellings)).of(unknown)


def warning(label: str, meant: str) -> Notice:
    return Notice(
        code="similar_group",
        message=f"There is no group {label!r}, so it was priced as new. Did you mean {meant!r}?",
    )


def hint(meant: str | None) -> str:
    return f" Did you mean {meant!r}?" if meant else ""


def _keys(labels: Collection[str]) -> list[tuple[str, str]]:
    folded: Iterable[str] = fold_labels(pl.Series(list(labels), dtype=pl.String))
    return list(zip(labels, folded, strict=True))


def _less_one_letter(key: str) -> Iterator[str]:
    """Labels meet in one of these where a letter was added, dropped, changed or swapped."""
    if len(key) in _TYPED_LENGTHS:
        yield from (key[:at] + key[at + 1 :] for at, mark in enumerate(key) if not mark.isdigit())
