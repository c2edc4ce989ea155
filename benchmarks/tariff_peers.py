"""glum and LightGBM, as a pricing actuary would set them up. Each gives what prices new rows."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.policies import Policies

Pricer = Callable[[pd.DataFrame], NDArray[np.float64]]

_BANDS = 16
# glum's penalty is for a unit of weight. On be-motor the best of each lies inside its grid.
_PENALTIES = {"poisson": np.geomspace(1e-1, 1e-4, 7), "gamma": np.geomspace(1, 1e-3, 7)}
_FIXED_PENALTY = 1e-4
_VALIDATION_SHARE = 0.2
_BOOSTING = {"learning_rate": 0.05, "num_leaves": 8, "min_data_in_leaf": 200, "verbosity": -1}
# At their default of 10 it overfits be-motor's postcodes, and loses over a quarter of its gain.
_SMOOTHING = {"cat_smooth": 100, "cat_l2": 100}


def glum_cross_validated(book: Policies) -> Pricer:
    """Frequency × severity, each a ridge chosen by five folds along a path with warm starts."""
    from glum import GeneralizedLinearRegressorCV
    from sklearn.model_selection import KFold

    design, folds = _banded(book), KFold(5, shuffle=True, random_state=0)
    models = [
        GeneralizedLinearRegressorCV(
            family=family, link="log", l1_ratio=0, alphas=_PENALTIES[family], cv=folds
        ).fit(x, y, sample_weight=weights)
        for family, x, y, weights in _frequency_and_severity(book.frame, design(book.frame))
    ]
    return lambda frame: np.prod([model.predict(design(frame)) for model in models], axis=0)


def glum_once(book: Policies) -> Pricer:
    """One Poisson fit of the frequency at a fixed penalty, times the mean claim."""
    from glum import GeneralizedLinearRegressor

    design, rows = _banded(book), book.frame
    model = GeneralizedLinearRegressor(family="poisson", l1_ratio=0, alpha=_FIXED_PENALTY)
    model.fit(design(rows), rows["claim_count"] / rows["exposure"], sample_weight=rows["exposure"])
    severity = rows["losses"].sum() / rows["claim_count"].sum()
    return lambda frame: model.predict(design(frame)) * severity


def lightgbm_stopped_early(book: Policies) -> Pricer:
    """Frequency × severity, each boosted until a fifth of the rows stop gaining for 50 rounds."""
    import lightgbm

    factors, models = [*book.numeric, *book.categories], []
    for objective, x, y, weights in _frequency_and_severity(book.frame, book.frame[factors]):
        aside = np.random.default_rng(0).random(len(y)) < _VALIDATION_SHARE
        training = lightgbm.Dataset(x[~aside], y[~aside], weight=weights[~aside])
        models.append(
            lightgbm.train(
                {"objective": objective, **_BOOSTING, **_SMOOTHING},
                training,
                num_boost_round=2000,
                valid_sets=[training.create_valid(x[aside], y[aside], weights[aside])],
                callbacks=[lightgbm.early_stopping(50, verbose=False)],
            )
        )
    return lambda frame: np.prod([model.predict(frame[factors]) for model in models], axis=0)


def _frequency_and_severity(
    rows: pd.DataFrame, x: pd.DataFrame
) -> list[tuple[str, pd.DataFrame, pd.Series, pd.Series]]:
    """Each model's family, factors, response and weights."""
    counts, claimed = rows["claim_count"], rows["losses"] > 0
    return [
        ("poisson", x, counts / rows["exposure"], rows["exposure"]),
        ("gamma", x[claimed], rows["losses"][claimed] / counts[claimed], counts[claimed]),
    ]


def _banded(book: Policies) -> Callable[[pd.DataFrame], pd.DataFrame]:
    """Numbers cut at their quantiles, so that every factor is one of glum's quick categoricals."""
    shares = np.arange(1, _BANDS) / _BANDS
    edges = {name: np.unique(np.quantile(book.frame[name], shares)) for name in book.numeric}

    def design(frame: pd.DataFrame) -> pd.DataFrame:
        bands = {
            name: pd.Categorical.from_codes(cuts.searchsorted(frame[name]), range(cuts.size + 1))
            for name, cuts in edges.items()
        }
        return frame[book.categories].assign(**bands)

    return design
