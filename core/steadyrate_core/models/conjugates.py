"""Linear Bayes: families whose posterior mean is exactly a credibility premium."""

import math
from collections.abc import Callable
from typing import NamedTuple

from steadyrate_core.errors import RatingError
from steadyrate_core.spec.model import Model


class Moments(NamedTuple):
    mean: float  # μ
    k: float
    between_variance: float | None  # None where it is infinite, which leaves k as it is
    variance_at_mean: float  # of one claim, in a group whose own mean is μ


def _poisson(_: float, shape: float, rate: float) -> Moments:
    return Moments(shape / rate, rate, shape / rate / rate, shape / rate)


def _gamma(size: float, shape: float, rate: float) -> Moments:
    mean = size * rate / _above_one(shape, "shape")
    between = mean * mean / (shape - 2) if shape > 2 else None
    return Moments(mean, (shape - 1) / size, between, mean * mean / size)


def _normal(deviation: float, mean: float, sd: float) -> Moments:
    return Moments(mean, (deviation / sd) * (deviation / sd), sd * sd, deviation * deviation)


def _binomial(size: float, alpha: float, beta: float) -> Moments:
    if not size.is_integer():
        raise RatingError(f"A binomial's size is a whole number, not {size:g}.", "model.shape")
    mean, total = size * alpha / (alpha + beta), alpha + beta
    return Moments(mean, total / size, mean * (size - mean) / (total + 1), mean * (1 - mean / size))


def _negative_binomial(size: float, alpha: float, beta: float) -> Moments:
    mean = size * beta / _above_one(alpha, "alpha")
    between = mean * (mean + size) / (alpha - 2) if alpha > 2 else None
    return Moments(mean, (alpha - 1) / size, between, mean * (1 + mean / size))


def _above_one(value: float, name: str) -> float:
    if value <= 1:
        raise RatingError(
            f"The mean does not exist under a prior whose {name} is {value:g}. Use one above 1.",
            f"model.prior.{name}",
        )
    return value - 1


class Conjugate(NamedTuple):
    moments: Callable[[float, float, float], Moments]  # of the model's shape and its prior's two
    least: float = 0.0
    counts: bool = False
    at_most_shape: bool = False


CONJUGATES = {
    "poisson": Conjugate(_poisson, counts=True),
    "gamma": Conjugate(_gamma),
    "normal": Conjugate(_normal, least=-math.inf),
    "binomial": Conjugate(_binomial, counts=True, at_most_shape=True),
    "negative_binomial": Conjugate(_negative_binomial, counts=True),
}


def moments(model: Model) -> Moments:
    first, second = model.prior.to_dict().values()
    return CONJUGATES[model.family].moments(model.shape or 0, first, second)
