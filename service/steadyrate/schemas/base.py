"""What all models are built from."""

from pydantic import BaseModel, ConfigDict, Field


class Request(BaseModel):
    """Input. An unknown field is refused, since a misspelt one would change a price unseen."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class Answer(BaseModel):
    """Output. Unknown fields are passed over, so an older client reads a newer server."""

    model_config = ConfigDict(
        frozen=True,
        from_attributes=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Notice(Answer):
    """A warning: the work was done, and something about it deserves a look."""

    code: str = Field(examples=["nothing_clipped"])
    """Stable, for programs."""
    message: str
    """For people; the wording may change."""
