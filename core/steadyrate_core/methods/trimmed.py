"""The trimmed mean: the tails' claims are left out."""

from steadyrate_core.arrays import Floats
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.methods.summary import Summary, in_batches
from steadyrate_core.methods.tails import Tails
from steadyrate_core.spec import Spec


@in_batches
def summarise(claims: GroupedClaims, spec: Spec) -> Summary:
    tails = Tails.cut(claims, spec)
    n, a, b = claims.sizes, tails.a, tails.b
    kept = n - a - b

    def variances(interior: bool) -> Floats:
        """The paper's double sum, which is a clipped variance and so takes linear time."""
        _, clipped = tails.clipped_moments(tails.x(a + 1), tails.x(n - b + 1, interior=interior))
        return clipped * (n / kept) ** 2

    return tails.summary(tails.interior_mean, variances, kept, spec.variance)
