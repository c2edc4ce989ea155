"""What a rating is made from, whether it was stored or read from files."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from steadyrate.usecases.data import development
from steadyrate_core.data.triangle import Triangle


@dataclass(frozen=True, kw_only=True)
class Losses:
    claims: pl.DataFrame
    """Those in force. Empty where there are only exposures."""
    exposures: pl.DataFrame | None = None
    statements: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Every row behind the claims, if some are payments or valuations."""

    @cached_property
    def triangle(self) -> Triangle:
        """Refuses where there are no payments or valuations."""
        return development.triangle_of(self.statements)
