"""The shape of a rating spec, made from the options that `steadyrate_core.Spec` declares."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import model_validator

import steadyrate_core.spec as core
from steadyrate.schemas.base import Answer, Name, Request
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

    hierarchy: list[Name] | None = None
    """The same as a list for `hierarchical`. It is how an answer's spec gives that list."""

    @model_validator(mode="after")
    def _one_hierarchy(self) -> Self:
        if self.hierarchy is not None and vars(self)["hierarchical"] not in (None, True):
            raise ValueError("With hierarchy, leave hierarchical out or set it to true.")
        return self


@with_options(core.OPTIONS, asked)
class Spec(CredibilitySpec):
    """How to rate. Every field is optional, and one that the method would ignore is refused."""


@with_options([name for name in core.OPTIONS if name not in {"method", "hierarchical"}], applied)
class AppliedSpec(Answer):
    """A `Spec` with every default filled in. A field that does not apply is null.

    Its types are open, so that a client still reads a run made with a later release's options.
    """

    method: str
    # Released clients read this as a yes or no, so a list of factors has a field of its own.
    hierarchical: bool = False
    hierarchy: list[str] | None = None
    """The factors that `hierarchical` listed, the broadest first."""

    if TYPE_CHECKING:

        def __getattr__(self, option: str) -> Any: ...

    @model_validator(mode="before")
    @classmethod
    def _from_core(cls, spec: Any) -> Any:
        if not isinstance(spec, core.Spec):
            return spec
        options = spec.to_dict()
        if isinstance(options["hierarchical"], list):
            options.update(hierarchical=True, hierarchy=options["hierarchical"])
        return options

    def in_core(self) -> core.Spec:
        """With the defaults of the options that are newer than its run."""
        return core.Spec.from_dict(for_core(self.model_dump()))


def for_core(fields: dict[str, Any]) -> dict[str, Any]:
    """A spec's fields as the core's options, where `hierarchical` itself holds the list."""
    options = dict(fields)
    if (factors := options.pop("hierarchy", None)) is not None:
        options["hierarchical"] = factors
    return options
