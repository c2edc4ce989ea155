"""What the pages of data, plans and quotes call things."""

from steadyrate.presentation.figures import exact, share
from steadyrate.presentation.wording import LIMITS
from steadyrate.schemas.plans import PlanOutline
from steadyrate.schemas.quotes import QuoteStep

BASES = {
    "group": "Its own group",
    "factors": "Its factors",
    "sector": "Its sector",
    "collective": "The collective",
}
LEFT_OUT = {
    "above_header": "Above the headers",
    "empty": "Empty",
    "rule": "Ruled lines",
    "note": "Notes",
    "repeated_header": "Repeated headers",
    "outside_table": "Outside the table",
    "totals": "Totals",
    "where": "Not meeting the conditions",
    "missing_amount": "No amount",
}
_STEPS = {
    **LIMITS,
    "frequency": "Claim frequency",
    "mod": "Own experience (mod)",
    "off_balance": "Off-balance",
    "manual_rate": "Manual premium per unit",
    "fixed": "Fixed expense",
    "variable_and_profit": "Variable expenses and profit",
}


def terms(plan: PlanOutline) -> str:
    """What tells one plan of a run from another."""
    expenses, cap = plan.expenses, plan.change_cap
    phrases = [
        expenses.claims_handling and f"claims handling {share(expenses.claims_handling)}",
        expenses.fixed and f"fixed {exact(expenses.fixed, 0)}",
        expenses.variable and f"variable {share(expenses.variable)}",
        expenses.profit and f"profit {share(expenses.profit)}",
        cap.down is not None and f"falls up to {share(cap.down)}",
        cap.up is not None and f"rises up to {share(cap.up)}",
        plan.minimum and f"minimum {exact(plan.minimum, 0)}",
        plan.round_to and f"rounded to {exact(plan.round_to, 0)}",
    ]
    return ", ".join(each for each in phrases if isinstance(each, str)) or "no expenses or limits"


def step(taken: QuoteStep) -> str:
    if taken.factor:
        return f"{taken.factor}: {taken.level}"
    return _STEPS.get(taken.name, taken.name.replace("_", " ").capitalize())
