"""What every method gives the rest of the pipeline."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from steadyrate_core.arrays import Floats, Integers
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.spec import Spec


@dataclass(frozen=True, eq=False)
class Summary:
    """One value a group in each array."""

    means: Floats  # m
    variances: Floats  # v_i, for one unit of weight
    kept: Integers  # n′
    kept_volumes: Floats  # the weight of those n′ claims
    clipped_low: Integers
    clipped_high: Integers
    interior_variances: Floats | None = None  # to compare with, where the rule is `published`
    cap: float | None = None
    faded_volumes: Floats | None = None  # under decay, what earns credibility


Summarise = Callable[[GroupedClaims, Spec], Summary]


def in_batches(summarise: Summarise) -> Summarise:
    """For a method that treats each group alone: the same result, faster and in less memory."""

    def summarise_all(claims: GroupedClaims, spec: Spec) -> Summary:
        parts = [vars(summarise(batch, spec)) for batch in claims.batches()]
        arrays = [name for name, value in parts[0].items() if isinstance(value, np.ndarray)]
        joined: dict[str, Any] = {
            name: np.concatenate([part[name] for part in parts]) for name in arrays
        }
        return Summary(**parts[0] | joined)

    return summarise_all
