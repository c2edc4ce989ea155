"""Settings, read from `STEADYRATE_*` environment variables."""

from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict


class Limits(BaseSettings):
    """How much the service takes in."""

    model_config = SettingsConfigDict(env_prefix="STEADYRATE_", frozen=True)

    max_json_bytes: PositiveInt = 64 * 2**20
    max_file_bytes: PositiveInt = 2**30
    max_claims: PositiveInt = 50_000_000
    max_groups: PositiveInt = 2_000_000
    max_rate_groups: PositiveInt = 100_000  # /v1/rate answers with all of them at once
    max_label_length: int = Field(200, ge=1, le=400)  # longer would not fit an index entry
    max_amount: PositiveFloat = 1e15


class Settings(Limits):
    """Everything that an operator can set."""

    database_url: str = "sqlite:///steadyrate.db"
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    shutdown_seconds: PositiveInt = 60
    second_approver: bool = False  # the name that made a run or plan cannot publish it
