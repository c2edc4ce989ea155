"""Robust credibility: the mathematics of Steadyrate, on numpy and scipy alone.

Start with `rate`. The folders are the steps behind it: `data`, `methods` and `credibility`.
"""

from steadyrate_core.data.claims import Claims, Exposures
from steadyrate_core.data.labels import Labels
from steadyrate_core.errors import Notice, RatingError
from steadyrate_core.models.evaluation import ModelEvaluation, evaluate_model
from steadyrate_core.models.families import FAMILIES
from steadyrate_core.models.model import Model
from steadyrate_core.models.priors import GammaPrior, NormalPrior
from steadyrate_core.models.risk_measure import (
    trimmed_mean,
    trimmed_mean_variance,
    winsorized_mean,
    winsorized_mean_variance,
)
from steadyrate_core.options import Cap, Periods, Trend
from steadyrate_core.rating import rate, rate_claims
from steadyrate_core.results import (
    Candidate,
    Collective,
    Groups,
    Rating,
    Sector,
    Selection,
    Structural,
    Totals,
)
from steadyrate_core.spec import (
    BALANCES,
    BASES,
    COLLECTIVES,
    DATA_FIELDS,
    ESTIMATORS,
    METHODS,
    VARIANCE_RULES,
    Spec,
    fields_for,
)
from steadyrate_core.studies.backtesting import Backtest, BacktestResult, backtest, default_specs
from steadyrate_core.studies.sensitivity import Sensitivity, SensitivityCell, sensitivity
from steadyrate_core.studies.simulation import (
    EPSILONS,
    SIMULATED_QS,
    STUDIES,
    SimulationRow,
    simulate,
)

__all__ = [
    "BALANCES",
    "BASES",
    "COLLECTIVES",
    "DATA_FIELDS",
    "EPSILONS",
    "ESTIMATORS",
    "FAMILIES",
    "METHODS",
    "SIMULATED_QS",
    "STUDIES",
    "VARIANCE_RULES",
    "Backtest",
    "BacktestResult",
    "Candidate",
    "Cap",
    "Claims",
    "Collective",
    "Exposures",
    "GammaPrior",
    "Groups",
    "Labels",
    "Model",
    "ModelEvaluation",
    "NormalPrior",
    "Notice",
    "Periods",
    "Rating",
    "RatingError",
    "Sector",
    "Selection",
    "Sensitivity",
    "SensitivityCell",
    "SimulationRow",
    "Spec",
    "Structural",
    "Totals",
    "Trend",
    "backtest",
    "default_specs",
    "evaluate_model",
    "fields_for",
    "rate",
    "rate_claims",
    "sensitivity",
    "simulate",
    "trimmed_mean",
    "trimmed_mean_variance",
    "winsorized_mean",
    "winsorized_mean_variance",
]
