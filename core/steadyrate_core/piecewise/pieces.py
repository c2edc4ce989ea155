"""Some of the claims, and those among them that are rated."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.data import timing
from steadyrate_core.data.experience import Experience, select_experience
from steadyrate_core.data.labels import Encoded
from steadyrate_core.errors import RatingError
from steadyrate_core.spec import Spec
from steadyrate_core.spec.parts import Development

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Piece:
    """Checked columns of claims. One is None only if no claim of any piece has a value in it."""

    amounts: Floats
    weights: Floats | None = None
    periods: Floats | None = None
    deductibles: Floats | None = None


class Each(Protocol):
    """Does some work on every piece, wherever it is held, and gives the results in order.

    `work` takes the piece, and then that piece's item of each of the `arguments`.
    """

    def __call__(
        self, step: str, work: Callable[..., Result], *arguments: Sequence[Any]
    ) -> Iterator[Result]: ...


def select(piece: Piece, spec: Spec) -> tuple[Experience, RatingError | None]:
    """The claims that are rated, and the refusal that they would meet if there were no others.

    A piece may have nothing to rate, or no deductible, and the portfolio still be sound.
    """
    refusal = None
    try:
        experience = _selected(piece, spec)
    except RatingError as error:
        refusal, padded = error, _selected(_with_sound_claim(piece, spec), spec)
        experience = padded.where(np.arange(padded.amounts.size) < padded.amounts.size - 1)
    if not experience.amounts.size:
        return experience, refusal
    timed = experience
    if isinstance(spec.development, Development):
        timed = timing.developed(timed, spec.development.factors, spec)
    if spec.trend:
        timed = timing.trended(timed, spec.trend)
    # What is to be said of time depends on the periods of all pieces.
    return replace(timed, notices=experience.notices), refusal


def _selected(piece: Piece, spec: Spec) -> Experience:
    ungrouped = Encoded(np.zeros(piece.amounts.size, dtype=np.int8), np.arange(1))
    stated = Experience(ungrouped, piece.amounts, piece.weights, piece.periods)
    return select_experience(stated, piece.deductibles, spec)


def _with_sound_claim(piece: Piece, spec: Spec) -> Piece:
    """With a last claim that every option keeps, and of which no notice speaks."""
    ends = (spec.periods.first, spec.periods.last) if spec.periods else ()
    period = next((end for end in ends if end is not None), 0)
    sound = Piece(*np.array([[1.0], [1.0], [period], [0.0]]))
    columns: dict[str, Any] = {
        name: np.append(column, getattr(sound, name))
        for name, column in vars(piece).items()
        if column is not None
    }
    return Piece(**columns)
