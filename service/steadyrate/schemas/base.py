"""What all models are built from."""

from datetime import UTC, datetime
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema

Item = TypeVar("Item")

MAX_INTEGER = 2**31 - 1


def format_time(moment: datetime) -> str:
    """The one spelling of a time, which event hashes depend on."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("text cannot hold a NUL character; remove it")
    return text


Time = Annotated[
    datetime,
    PlainSerializer(format_time, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
# Strict, so that true and "12" are not taken for numbers.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Integer = Annotated[int, Field(strict=True, ge=-MAX_INTEGER, le=MAX_INTEGER)]
Natural = Annotated[int, Field(strict=True, ge=0, le=MAX_INTEGER)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"\S"), AfterValidator(_storable)]
Note = Annotated[str, Field(max_length=2000), AfterValidator(_storable)]
Slug = Annotated[str, Field(max_length=64, pattern=r"^[a-z0-9][a-z0-9_-]*$")]


class Request(BaseModel):
    """Input. An unknown field is refused, since a misspelt one would change a price unseen."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )


class Answer(BaseModel):
    """Output. Unknown fields are passed over, so an older client reads a newer server."""

    model_config = ConfigDict(
        frozen=True,
        from_attributes=True,
        defer_build=True,  # a command uses few of these models
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Notice(Answer):
    """A warning: the work was done, and something about it deserves a look."""

    code: str
    """Stable, for programs."""
    message: str
    """For people; the wording may change."""


class Paging(Request):
    """Which part of a list to give."""

    limit: int = Field(100, ge=1, le=1000)
    """The most items to give."""
    cursor: str | None = None
    """The `next_cursor` of the page before."""


class Page(Answer, Generic[Item]):
    """One part of a list."""

    # No source defines `Page[Run]`, and before Python 3.13 pydantic's search for the docstrings of
    # such classes takes a quarter of the service's start. What extends one has its own read again.
    model_config = ConfigDict(use_attribute_docstrings=False)

    items: list[Item]
    next_cursor: str | None = Field(
        description="Send as `cursor` for the next page; null on the last."
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        cls.model_config["use_attribute_docstrings"] = True
