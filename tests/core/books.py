"""Books of exposure rows, made up from a seed or read from the published ones."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from steadyrate_core import Claims, Exposures, Spec, rate_claims
from tests.shared_data import shared_file

ZONES = {"N": 1.6, "E": 1.1, "S": 0.8, "W": 0.6}
FUND_FACTORS = ("Coverage", "Deduct", "Fire5", "EntityType", "Alarm")


def age_effect(age):
    return 1 + 1.5 * np.exp(-(age - 18) / 15)


@dataclass
class MadeUp:
    """`rows` are the exposures, whose `true_rate` is known, and `claims` are theirs."""

    rows: pl.DataFrame
    claims: pl.DataFrame
    factors: list = field(default_factory=lambda: ["zone", "age"])

    def exposures(self, **more):
        rows = self.rows
        columns = {name: rows[name] for name in self.factors}
        return Exposures(rows["group"], rows["period"], rows["exposure"], factors=columns, **more)

    def stated(self, **more):
        claims = self.claims
        return Claims(
            claims["group"],
            claims["amount"],
            None,
            claims["period"],
            exposures=self.exposures(**more),
        )

    def rate(self, **spec):
        return rate_claims(self.stated(), Spec.from_dict({"method": "tariff"} | spec))

    def with_own_losses(self, **more):
        totals = self.claims.group_by("group", "period").agg(pl.col("amount").sum(), pl.len())
        rows = self.rows.join(totals, on=["group", "period"], how="left", maintain_order="left")
        own = {"losses": rows["amount"].fill_null(0), "claim_counts": rows["len"].fill_null(0)}
        return Claims([], [], exposures=self.exposures(**own | more))


def made_up(seed, groups=150, periods=3, frequency=0.8, spread=0.5, sigma=1.0, drift=0.0):
    """Policies in four zones, with an age, a factor of noise and a risk of their own."""
    rng = np.random.default_rng(seed)
    policies = pl.DataFrame(
        {
            "group": [f"P{number}" for number in range(groups)],
            "zone": rng.choice(list(ZONES), groups),
            "age": rng.integers(18, 80, groups).astype(float),
            "colour": rng.choice(list("abcdefgh"), groups),
            "height": rng.normal(170, 10, groups),
        }
    )
    known = policies["zone"].replace_strict(ZONES).to_numpy() * age_effect(
        policies["age"].to_numpy()
    )
    own, years = rng.normal(0, spread, groups), []
    for period in range(2020, 2020 + periods):
        own = np.sqrt(1 - drift**2) * own + drift * rng.normal(0, spread, groups)
        years.append(
            policies.with_columns(
                period=period,
                exposure=rng.uniform(0.2, 2, groups),
                true_rate=1000 * frequency * known * np.exp(own - spread**2 / 2),
            )
        )
    rows = pl.concat(years)
    homes = np.repeat(
        np.arange(rows.height), rng.poisson(rows["exposure"] * rows["true_rate"] / 1000)
    )
    amounts = 1000 * rng.lognormal(-(sigma**2) / 2, sigma, homes.size)
    return MadeUp(rows, rows[homes].select("group", "period", amount=pl.Series(amounts)))


def shared_frame(name):
    return pl.read_csv(shared_file(f"data/{name}"), infer_schema_length=None)


def fund(factors=(), expected=None, exposure=None):
    """The Wisconsin fund by policyholder. One of its claims has no policy row."""
    claims, policies = shared_frame("lgpif-claims.csv"), shared_frame("lgpif-policies.csv")
    policies = policies.with_columns(pl.col("Fire5").cast(pl.String), one=1)
    exposures = Exposures(
        policies["PolicyNum"],
        policies["Year"],
        policies[exposure or "one"],
        factors={name: policies[name] for name in factors},
        expected=expected and policies[expected],
    )
    return Claims(
        claims["PolicyNum"],
        claims["Claim"],
        periods=claims["Year"],
        exposures=exposures,
        factors={"county": claims["county"]},
    )


def relativities(rating):
    return {(level.factor, level.level): level.relativity for level in rating.levels}


def tweedie(exposures, losses, rates):
    """The textbook's unit deviance at p = 1.5, written out apart from the core's."""
    y, mu, p = np.asarray(losses) / np.asarray(exposures), np.asarray(rates), 1.5
    unit = (
        y ** (2 - p) / ((1 - p) * (2 - p)) - y * mu ** (1 - p) / (1 - p) + mu ** (2 - p) / (2 - p)
    )
    return float((2 * unit * np.asarray(exposures)).sum())
