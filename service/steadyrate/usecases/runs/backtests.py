"""A backtest of claims and exposures, whether they are stored or were read from files."""

import steadyrate_core as core
from steadyrate.errors import Fault, InvalidInputError
from steadyrate.schemas.spec import SharedSpec, Spec
from steadyrate.schemas.studies import BacktestRequest, BacktestTable
from steadyrate.usecases.data.losses import Losses
from steadyrate.usecases.runs import core_inputs, rating


def run(losses: Losses, request: BacktestRequest) -> BacktestTable:
    specs, shared = listed_specs(request), rating.given(request, SharedSpec)
    with rating.refusals():
        data = specs[0] if specs else rating.data_spec(request)
        stated = core_inputs.claims(losses, data)
        table = core.backtest(
            stated,
            specs or core.default_specs(shared, stated),
            folds=request.folds,
            seed=request.seed,
            target=shared.get("target"),
        )
    return BacktestTable.model_validate(table)


def listed_specs(request: BacktestRequest) -> list[core.Spec]:
    """Each with those of the shared fields that its method takes."""
    shared = rating.given(request, SharedSpec)
    rating.data_spec(request)
    specs = []
    for index, spec in enumerate(request.specs or []):
        own = rating.given(spec, Spec)
        for field in sorted(shared.keys() & own.keys()):
            if own[field] != shared[field]:
                detail = f"This spec's {field} differs from the backtest's. Give it once."
                raise InvalidInputError(detail, [Fault(detail, f"/specs/{index}/{field}")])
        taken = core.fields_for(own.get("method", core.Spec.method))
        fields = {name: value for name, value in shared.items() if name in taken} | own
        specs.append(rating.core_spec(Spec(**fields), f"/specs/{index}"))
    return specs
