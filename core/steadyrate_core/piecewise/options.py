"""Which specs can be rated piecewise. An option that is not listed here is refused."""

from steadyrate_core.errors import RatingError
from steadyrate_core.spec import OPTIONS, Spec
from steadyrate_core.spec.views import names_factors

METHODS = ("winsorized", "trimmed", "classical", "capped")
HONOURED = frozenset(
    {
        *("method", "q", "p", "cap", "variance", "decay", "model"),
        *("hierarchical", "collective", "balance", "estimator"),
        *("basis", "periods", "exclude_zero", "trend", "development"),
    }
)


def require_piecewise(spec: Spec) -> None:
    if spec.method not in METHODS:
        raise RatingError(
            f"Method {spec.method} does not run on a cluster. Use one of: {', '.join(METHODS)}.",
            "method",
        )
    usual = Spec(method=spec.method)
    for name in OPTIONS:
        if name not in HONOURED and getattr(spec, name) != getattr(usual, name):
            raise _refusal(name, name, "Remove it")
    if names_factors(spec):
        raise _refusal("hierarchical", "A hierarchy of factors", "Give each group a sector")
    if spec.development == "chain_ladder":
        raise _refusal("development", "development 'chain_ladder'", "Give the factors")
    if spec.model and spec.model.is_conjugate:
        raise _refusal("model", f"The {spec.model.family} model", "Choose another family")


def _refusal(field: str, what: str, remedy: str) -> RatingError:
    return RatingError(
        f"{what} is not available on a cluster. {remedy}, or rate one file without a cluster.",
        field,
    )
