"""A portfolio under test, and the ways in which these tests send to it."""

from tests.service.scenes import every_item


class Book:
    def __init__(self, api):
        self.api, self.id = api, api.new_portfolio()
        self.path = f"/v1/portfolios/{self.id}"

    def send(self, kind, rows, /, **options):
        """Rows as JSON, or text as CSV with / for a line end."""
        body = (
            {"content": rows.replace(" / ", "\n") + "\n"}
            if isinstance(rows, str)
            else {"json": {kind: rows}}
        )
        return self.api.post(f"{self.path}/{kind}", params=options, **body)

    def store(self, kind, rows, /, **options):
        return receipt(self.send(kind, rows, **options))

    def reverse(self, version, **options):
        path = f"{self.path}/batches/{version}/reverse"
        return self.api.post(path, json={"reason": "Sent by mistake"}, **options)

    def rows(self, kind, **params):
        return every_item(self.api, f"{self.path}/{kind}", **{"limit": 1000, **params})

    def amounts(self, **params):
        return {claim["claim_id"]: claim["amount"] for claim in self.rows("claims", **params)}

    @property
    def version(self):
        return self.api.read(self.path)["version"]


def receipt(response):
    assert response.status_code == 201, response.text
    return response.json()


def warnings(batch):
    return {warning["code"]: warning["message"] for warning in batch["warnings"]}


def claim(claim_id, amount, valued_at=None, **fields):
    dated = {"valued_at": valued_at} if valued_at else {}
    return {"claim_id": claim_id, "group": "A", "amount": amount, **dated, **fields}


def void(claim_id):
    return {"claim_id": claim_id, "void": True}


def exposure(group, **fields):
    return {"group": group, "period": 2024, "exposure": 2, **fields}
