"""How options bear on one another: defaults that depend on others, and what does not combine."""

from collections.abc import Mapping
from typing import Any

from steadyrate_core import checks
from steadyrate_core.errors import RatingError

Values = Mapping[str, Any]


def fade(value: Any, field: str) -> float:
    decay = checks.positive(value, field)
    if decay > 1:
        raise RatingError(
            f"{field} is at most 1, not {decay:g}{checks.percent_hint(decay)}.", field
        )
    return decay


def default_cap(given: Values) -> dict[str, float] | None:
    return {"capped": {"quantile": 0.99}, "tariff": {"quantile": 0.95}}.get(given["method"])


def default_target(given: Values) -> str | None:
    # Otherwise it stays unset, so that whoever has exposures and did not choose can be told.
    return "exposure" if given["method"] == "tariff" else None


def default_collective(given: Values) -> str | None:
    if given.get("hierarchical"):
        return "credibility"
    return None if given["method"] == "auto" else "volume"  # auto tries both


def default_balance(given: Values) -> str:
    # Balancing to the portfolio's own losses would undo a level brought in from outside.
    if "model" in given:
        return "model" if given["model"].has_mean else "none"
    return "none" if isinstance(given.get("collective"), float) else "additive"


def refuse_conflicts(values: Values) -> None:
    if values["q"] is not None:
        checks.tail_shares(values["p"], values["q"])
    if values["hierarchical"] and values["collective"] not in (None, "credibility"):
        raise RatingError(
            "A hierarchical rating weights its collective by credibility. Remove collective.",
            "collective",
        )
    if values["method"] == "auto" and isinstance(values["collective"], float):
        raise RatingError(
            "auto balances to the portfolio's own losses, which would undo an outside collective. "
            "Remove collective, or name a method.",
            "collective",
        )
    if values["method"] == "tariff" and values["target"] != "exposure":
        raise RatingError("A tariff prices exposure, not claim sizes. Remove target.", "target")
    if values["factors"] is not None and (values["target"] != "exposure" or values["by"]):
        raise RatingError(
            "factors are for a tariff, which auto tries only with target 'exposure' and no by. "
            "Set those so, or remove factors.",
            "factors",
        )
    if values["hierarchical"] == ():
        raise RatingError("hierarchical lists no factor. Name one, or remove it.", "hierarchical")
    _refuse_misused_model(values)


def _refuse_misused_model(values: Values) -> None:
    if values["model"] and values["model"].is_conjugate and values["method"] != "classical":
        raise RatingError(
            f"The {values['model'].family} model's premium is exact only for claims as they are. "
            "Use method classical.",
            "method",
        )
    if values["balance"] != "model":
        return
    if values["model"] is None:
        raise RatingError("balance 'model' needs a model. Give one, or remove balance.", "balance")
    if not values["model"].has_mean:
        raise RatingError(
            "balance 'model' loads up to the model's mean, which is infinite at this shape. "
            "Choose another balance.",
            "balance",
        )
