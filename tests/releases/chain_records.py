"""The records of a fixture that come after a run on claim sizes: feeds, tariffs and plans."""

import random

FAR_OFF = "2099-01-01"
TERMS = {
    "expenses": {"claims_handling": 0.08, "fixed": 15, "variable": 0.2, "profit": 0.05},
    "change_cap": {"down": 0.1, "up": 0.1},
    "minimum": 50,
    "round_to": 0.01,
    "overrides": [{"group": "P3", "rate": 480, "reason": "Agreed at renewal"}],
}
SPECS_ON_POLICIES = [
    {"method": "tariff", "decay": 0.9, "bands": 4},
    {"method": "tariff", "factors": ["zone"], "own_experience": False, "k": {"zone": 500}},
    {"method": "classical", "hierarchical": ["region", "zone"]},
    {"method": "classical", "by": "zone"},
    {"method": "auto", "target": "exposure"},
]
SPECS_ON_FEEDS = [
    {"development": "chain_ladder"},
    {"method": "regression", "to_period": 2026},
    {"method": "limited_fluctuation", "standard": {"claims": 100}},
    {"development": {"factors": {"2024": 1.3}}, "trend": {"rate": 0.04, "to_period": 2026}},
]


def fill_policies(api, write):
    """Gives what to ask again."""
    rng, book, rows = random.Random(2), "/v1/portfolios/policies", []
    for number in range(24):
        zone, age = number % 4, rng.randrange(18, 80)
        factors = {"region": "NS"[zone // 2], "zone": f"Z{zone}", "age": age}
        for period in (2022, 2023, 2024):
            count = rng.choices([0, 1, 2], [3, 1 + zone, zone])[0]
            losses = round(sum(rng.lognormvariate(6, 0.8) for _ in range(count)), 2)
            own = {"expected": 300 + 100 * zone, "losses": losses, "claim_count": count}
            row = {"group": f"P{number}", "period": period, "exposure": 1, "factors": factors}
            rows.append(row | own)
    api.create("/v1/portfolios", {"id": "policies", "currency": "EUR"})
    api.create(f"{book}/exposures", {"exposures": rows})
    runs = [api.new_run("policies", **spec)["id"] for spec in SPECS_ON_POLICIES]
    api.create(f"/v1/runs/{runs[1]}/plans", {"note": "At cost"})
    api.create(f"/v1/runs/{runs[0]}/publish")
    plan = write(f"/v1/runs/{runs[0]}/plans", TERMS)["id"]
    write(f"/v1/plans/{plan}/publish", {"effective_from": FAR_OFF})
    return [
        *(f"/v1/runs/{run}" for run in runs),
        *("/v1/plans", f"/v1/plans/{plan}", f"{book}/exposures?limit=3", f"{book}/publications"),
        *(f"{book}/premiums/P3", f"{book}/premiums/P3?on={FAR_OFF}", f"{book}/schedule"),
    ]


def fill_feeds(api, write):
    """Valuations, payments and a reversal. Gives what to ask again."""
    rng, book, valuations = random.Random(3), "/v1/portfolios/feeds", []
    for number in range(45):
        period, amount = 2022 + number % 3, rng.lognormvariate(7 + number % 5 / 4, 0.7)
        claim = {"claim_id": f"F{number}", "group": f"G{number % 5}", "period": period}
        for year in range(period, 2025):
            amount *= rng.uniform(1, 1.4)
            valuations.append(claim | {"amount": round(amount, 2), "valued_at": f"{year}-12-31"})
    payment = {"claim_id": "F45", "group": "G0", "period": 2024, "valued_at": "2024-11-30"}
    api.create("/v1/portfolios", {"id": "feeds"})
    api.create(f"{book}/claims", {"claims": valuations}, params={"rows": "valuations"})
    for amount in (250, 25_000):
        payments = {"claims": [payment | {"amount": amount}]}
        api.create(f"{book}/claims", payments, params={"rows": "payments"})
    write(f"{book}/batches/3/reverse", {"reason": "Sent in cents"})
    runs = [api.new_run("feeds", **spec)["id"] for spec in SPECS_ON_FEEDS]
    return [
        *(f"/v1/runs/{run}" for run in runs),
        *(f"{book}/batches", f"{book}/triangle", f"{book}/claims/F45", f"{book}/claims?limit=3"),
    ]
