"""Small books of claims, and checks that several tests make."""

AMOUNTS = {
    "A": [120, 340, 95, 410, 230, 180, 5200, 260, 305, 150],
    "B": [880, 640, 1020, 760, 2900, 910, 700, 1150, 590, 830],
    "C": [2410, 2520, 2380, 9400, 2460, 2610, 2495],
}
CLAIMS = [
    {"claim_id": f"{group}{number}", "group": group, "amount": amount, "period": 2020 + number % 3}
    for group, amounts in AMOUNTS.items()
    for number, amount in enumerate(amounts)
]


def refusal(response, status=422):
    """The problem document of a refused request."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    return problem


def premiums(rating, field="premium"):
    return {row["group"]: row[field] for row in rating["groups"]}


def every_item(api, path, **params):
    page = api.read(path, **params)
    items = page["items"]
    while page["next_cursor"]:
        page = api.read(path, **params, cursor=page["next_cursor"])
        items += page["items"]
    return items
