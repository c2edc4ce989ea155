"""Finds what a mistyped label may have meant."""

import re
import unicodedata
from bisect import bisect
from collections.abc import Collection, Iterable
from difflib import get_close_matches

from steadyrate.schemas.base import Notice
from steadyrate.store import charges
from steadyrate.store.publications import InForce
from steadyrate.usecases.common.context import Context

_MOST_INDEXED = 20_000
_TYPED_LENGTHS = range(4, 41)
_MARKS = re.compile(r"[\W_]+")
_NEARBY = 60


class Lookalikes:
    """Labels are alike if they differ in case, spacing or marks, or by one slip of a letter.

    Digits must agree: P1235 is another policy, and no mistyping of P1234.
    """

    def __init__(self, labels: Iterable[str]) -> None:
        by_key = {key: label for label in labels if (key := _key(label))}
        self._meant = {slip: by_key[key] for key in by_key for slip in _less_one_letter(key)}
        self._meant |= by_key

    def of(self, labels: Iterable[str]) -> dict[str, str]:
        """The known label for each of these that has a look-alike."""
        found = {}
        for label in labels:
            key = _key(label)
            if alike := self._meant.keys() & [key, *_less_one_letter(key)]:
                found[label] = self._meant[key if key in alike else min(alike)]
        return found


class Nearest:
    """Names a known label for any other, however unlike. A long list is searched only nearby."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._by_key = {label.casefold(): label for label in labels}
        self._keys = sorted(self._by_key)

    def to(self, label: str) -> str:
        key = label.casefold()
        start = max(0, min(bisect(self._keys, key) - _NEARBY // 2, len(self._keys) - _NEARBY))
        [nearest] = get_close_matches(key, self._keys[start : start + _NEARBY], n=1, cutoff=0)
        return self._by_key[nearest]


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
    return Lookalikes(charges.of_groups(context.database, source, spellings)).of(unknown)


def warning(label: str, meant: str) -> Notice:
    return Notice(
        code="similar_group",
        message=f"There is no group {label!r}, so it was priced as new. Did you mean {meant!r}?",
    )


def hint(meant: str | None) -> str:
    return f" Did you mean {meant!r}?" if meant else ""


def _key(label: str) -> str:
    """A spreadsheet turns 007 into 7."""
    return _MARKS.sub("", unicodedata.normalize("NFKC", label).casefold()).lstrip("0")


def _less_one_letter(key: str) -> list[str]:
    """Labels meet in one of these where a letter was added, dropped, changed or swapped."""
    if len(key) not in _TYPED_LENGTHS:
        return []
    return [key[:at] + key[at + 1 :] for at, mark in enumerate(key) if not mark.isdigit()]
