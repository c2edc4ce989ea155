"""What kinds of data a portfolio holds."""

from pydantic import Field

from steadyrate.schemas.base import Answer
from steadyrate.schemas.files import FactorType


class Factor(Answer):
    """A rating factor that some rows carry."""

    name: str
    type: FactorType
    on_claims: bool = False
    on_exposures: bool = False


class Profile(Answer):
    """What a portfolio's batches hold, reversed ones apart."""

    has_claims: bool = False
    has_development: bool = False
    """Some claims came as payments or valuations."""
    has_exposures: bool = False
    exposure_fields: list[str] = Field(default_factory=list)
    """Which of `period`, `expected`, `losses` and `claim_count` the exposure rows in force have."""
    factors: list[Factor] = Field(default_factory=list)
    """In the order of their names."""

    @property
    def has_row_losses(self) -> bool:
        return "losses" in self.exposure_fields
