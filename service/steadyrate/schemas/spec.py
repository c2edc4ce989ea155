"""The shape of a rating spec, made from the options that `steadyrate_core.Spec` declares."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import model_validator

import steadyrate_core.spec as core
from steadyrate.schemas.base import Answer, Request
from steadyrate.schemas.option_fields import applied, asked, with_options

if TYPE_CHECKING:
    Method = str
else:
    Method = Literal[core.METHODS]

_HELD_FIXED = [
    name for name in core.OPTIONS if name in core.fields_for("trimmed") - {"method", "q"}
]


@with_options(core.DATA_FIELDS, asked)
class DataSpec(Request):
    """Which losses are rated."""


@with_options(["target", "by"], asked)
class SharedSpec(DataSpec):
    """What the specs of a backtest have in common."""


@with_options(_HELD_FIXED, asked)
class CredibilitySpec(DataSpec):
    """How group summaries become premiums."""


@with_options(core.OPTIONS, asked)
class Spec(CredibilitySpec):
    """How to rate. Every field is optional, and one that the method would ignore is refused."""


@with_options([name for name in core.OPTIONS if name != "method"], applied)
class AppliedSpec(Answer):
    """A `Spec` with every default filled in. A field that does not apply is null.

    Its types are open, so that a client still reads a run made with a later release's options.
    """

    method: str

    if TYPE_CHECKING:

        def __getattr__(self, option: str) -> Any: ...

    @model_validator(mode="before")
    @classmethod
    def _from_core(cls, spec: Any) -> Any:
        return spec.to_dict() if isinstance(spec, core.Spec) else spec

    def in_core(self) -> core.Spec:
        """With the defaults of the options that are newer than its run."""
        return core.Spec.from_dict(self.model_dump())
