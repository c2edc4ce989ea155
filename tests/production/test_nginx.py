"""The snippet in the docs, under real nginx."""

import re
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

from tests.production.neighbours import nginx
from tests.servers import Api, bearer, serving
from tests.service.scenes import CLAIMS

pytestmark = pytest.mark.long

DOCS = Path(__file__).parents[2] / "docs/operations.md"
SNIPPET = re.search(r"```nginx\n(.*?)```", DOCS.read_text("utf-8"), re.DOTALL)[1]
LABEL = "Hush/50% off"
LOOKUP = "/v1/portfolios/book/premiums/Hush%2F50%25%20off"


def before(api):
    return nginx(SNIPPET.replace("http://127.0.0.1:8000", api.url))


def test_labels_pass_whole_and_reach_no_log_even_when_the_service_is_away(new_database):
    with ExitStack() as service:
        direct = service.enter_context(serving(new_database("sqlite")))
        with before(direct) as (url, log), Api(url, direct.key, None) as api:
            api.create("/v1/portfolios", {"id": "book"})
            api.submit("book", [*CLAIMS, {"group": LABEL, "amount": 5}])
            api.publish(api.new_run("book"))
            assert api.read(LOOKUP)["group"] == LABEL
            assert api.get("/metrics").status_code == 403
            service.close()
            assert api.get(LOOKUP).status_code == 502
            assert "Hush" not in log.read_text()


def test_a_bad_key_on_a_large_upload_always_gets_401(new_database):
    with serving(new_database("sqlite")) as api, before(api) as (url, _):
        path, body = f"{url}/v1/portfolios/book/claims", b"A,1\n" * 5_000_000
        with httpx.Client(headers=bearer("sr_0000"), timeout=60) as stranger:
            statuses = Counter(stranger.post(path, content=body).status_code for _ in range(100))
    assert statuses == {401: 100}
