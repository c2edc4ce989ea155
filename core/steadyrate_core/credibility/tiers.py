"""A hierarchy's sectors, as a rating sets them out."""

from collections.abc import Iterator, Sequence

import numpy as np

from steadyrate_core.arrays import sums
from steadyrate_core.credibility.pipeline import Fit
from steadyrate_core.data.labels import Encoded
from steadyrate_core.results import Sector


def sectors_by_tier(fit: Fit, lineage: Sequence[Encoded]) -> Iterator[tuple[Sector, ...]]:
    """From the broadest tier to the narrowest."""
    assert fit.claims.lineage is not None
    counted = fit.claims if fit.claims.behind is None else fit.claims.behind
    counts = counted.sizes if fit.claims.behind is None else counted.volumes
    for depth, (tier, sectors) in enumerate(zip(fit.credibility.tiers, lineage, strict=True)):
        blend, size = tier.blend, sectors.names.size
        _, members, groups = np.unique(
            fit.claims.lineage[:, depth], return_index=True, return_counts=True
        )
        columns = [
            sectors.names[tier.codes],
            groups,
            sums(sectors.codes[counted.codes], counts.astype(float), size)[tier.codes].astype(int),
            blend.means,
            blend.z,
            blend.premiums,
            fit.load.on(blend.premiums),
        ]
        if depth:
            parents = fit.claims.lineage[members, depth - 1]
            columns += [lineage[depth - 1].names[parents], blend.complements]
        yield tuple(map(Sector, *(column.tolist() for column in columns)))
