"""The options of a file to the texts of a form, and back."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from steadyrate.console import forms
from steadyrate.console.forms import Texts
from steadyrate.schemas.files import BatchKind, FileOptions
from steadyrate.schemas.portfolios import Submission

NO_COLUMN = "(none)"
_REPEATED = {"group", "amount", "factor", "numeric_factor", "where"}


class Role(NamedTuple):
    """What a column can be read as."""

    label: str
    without: str | None = "No such column"
    """What it means to have none. None where a column is read only if it is chosen."""
    further: str | None = None
    """The label of one more column, where there may be several."""


ROLES: dict[BatchKind, dict[str, Role]] = {
    "claims": {
        "group": Role("Group", further="Joined with"),
        "amount": Role("Amount", further="Plus"),
        "claim_id": Role("Claim id"),
        "period": Role("Period"),
        "loss_date": Role("Date of loss"),
        "valued_at": Role("Date valued or paid"),
        "deductible": Role("Deductible"),
        "weight": Role("Weight"),
        "sector": Role("Sector"),
        "void": Role("Void"),
        "currency": Role("Currency"),
    },
    "exposures": {
        "group": Role("Group", "None: each row", "Joined with"),
        "period": Role("Period", "None: one period"),
        "exposure": Role("Exposure", "None: 1 a row"),
        "losses": Role("Losses", None),
        "claim_count": Role("Claim count", None),
        "expected": Role("Manual premium", None),
        "sector": Role("Sector"),
        "currency": Role("Currency"),
    },
}


@dataclass(frozen=True)
class UploadForm:
    chosen: dict[str, list[str]]
    """The texts of each option that is set."""
    inherited: bool = False
    """Some of them come from the portfolio's last upload."""

    @classmethod
    def of(cls, sent: Texts, last: FileOptions) -> Self:
        """A file's first preview starts from `last`. After it, the form holds every option."""
        if "afresh" in sent:
            return cls({})
        given = {name: list(filter(None, sent.getlist(name))) for name in FileOptions.model_fields}
        earlier = {} if "options_shown" in sent else _texts(last)
        return cls(earlier | {name: texts for name, texts in given.items() if texts}, bool(earlier))

    def all(self, name: str) -> list[str]:
        return self.chosen.get(name, [])

    def text(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def offered(self, columns: list[str], *names: str) -> list[str]:
        """The file's columns, and any that these options name though the file lacks them."""
        named = [text for name in names for text in self.all(name) if text != NO_COLUMN]
        return list(dict.fromkeys(columns + named))

    def read(self) -> Submission:
        options: dict[str, Any] = {"allow_duplicate": True}  # the preview shows one, and asks
        for name, texts in self.chosen.items():
            values = ["" if text == NO_COLUMN else text for text in texts]
            options[name] = values if name in _REPEATED else values[0]
        return forms.parsed(Submission, options)


def _texts(options: FileOptions) -> dict[str, list[str]]:
    return {
        name: [_text(each) for each in (value if isinstance(value, list) else [value])]
        for name, value in options.model_dump(exclude_none=True).items()
    }


def _text(value: object) -> str:
    return "tab" if value == "\t" else "space" if value == " " else str(value) or NO_COLUMN
