from steadyrate_core.data.claims import Claims as Claims
from steadyrate_core.data.exposures import Exposures as Exposures
from steadyrate_core.data.labels import Labels as Labels
from steadyrate_core.errors import Notice as Notice, RatingError as RatingError
from steadyrate_core.frames import FittedTariff as FittedTariff, fit_tariff as fit_tariff
from steadyrate_core.models.evaluation import (
    ModelEvaluation as ModelEvaluation,
    evaluate_model as evaluate_model,
)
from steadyrate_core.models.families import FAMILIES as FAMILIES
from steadyrate_core.models.risk_measure import (
    trimmed_mean as trimmed_mean,
    trimmed_mean_variance as trimmed_mean_variance,
    winsorized_mean as winsorized_mean,
    winsorized_mean_variance as winsorized_mean_variance,
)
from steadyrate_core.pricing.plan import (
    ChangeCap as ChangeCap,
    Expenses as Expenses,
    Override as Override,
    Plan as Plan,
)
from steadyrate_core.pricing.rates import (
    PlanRates as PlanRates,
    PlanTotals as PlanTotals,
    apply_plan as apply_plan,
)
from steadyrate_core.rate_table import RateTable as RateTable
from steadyrate_core.rating import rate as rate, rate_claims as rate_claims
from steadyrate_core.results import (
    Candidate as Candidate,
    Collective as Collective,
    FactorLevel as FactorLevel,
    Groups as Groups,
    HierarchyTier as HierarchyTier,
    Rating as Rating,
    Sector as Sector,
    Selection as Selection,
    Structural as Structural,
    Tariff as Tariff,
    Totals as Totals,
)
from steadyrate_core.spec.model import Model as Model
from steadyrate_core.spec.options import (
    BALANCES as BALANCES,
    BASES as BASES,
    COLLECTIVES as COLLECTIVES,
    DATA_FIELDS as DATA_FIELDS,
    ESTIMATORS as ESTIMATORS,
    METHODS as METHODS,
    VARIANCE_RULES as VARIANCE_RULES,
    Spec as Spec,
    fields_for as fields_for,
)
from steadyrate_core.spec.parts import (
    Cap as Cap,
    Development as Development,
    Periods as Periods,
    Standard as Standard,
    Trend as Trend,
)
from steadyrate_core.spec.priors import (
    BetaPrior as BetaPrior,
    GammaPrior as GammaPrior,
    NormalPrior as NormalPrior,
)
from steadyrate_core.studies.backtesting import (
    Backtest as Backtest,
    BacktestResult as BacktestResult,
    backtest as backtest,
)
from steadyrate_core.studies.monitoring import (
    ExperienceByPeriod as ExperienceByPeriod,
    PeriodExperience as PeriodExperience,
    experience_by_period as experience_by_period,
)
from steadyrate_core.studies.rivals import default_specs as default_specs
from steadyrate_core.studies.row_scores import LiftSlice as LiftSlice
from steadyrate_core.studies.sensitivity import (
    Sensitivity as Sensitivity,
    SensitivityCell as SensitivityCell,
    sensitivity as sensitivity,
)
from steadyrate_core.studies.simulation import (
    EPSILONS as EPSILONS,
    SIMULATED_QS as SIMULATED_QS,
    STUDIES as STUDIES,
    SimulationRow as SimulationRow,
    simulate as simulate,
)
