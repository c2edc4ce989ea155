"""A client that openapi-python-client makes from the served document, through the whole chain."""

import io
import subprocess
from importlib import import_module

import openpyxl
import polars as pl
import pytest

from tests.production.neighbours import program
from tests.servers import EXAMPLES, serving

pytestmark = pytest.mark.long


@pytest.fixture
def api(new_database, tmp_path, monkeypatch):
    generator = program("openapi-python-client")
    with serving(new_database("sqlite")) as api:
        (tmp_path / "openapi.json").write_bytes(api.get("/openapi.json").content)
        (tmp_path / "config.yml").write_text("post_hooks: []")
        options = "--path openapi.json --config config.yml --meta none --output-path generated"
        subprocess.run([generator, "generate", *options.split()], cwd=tmp_path, check=True)
        monkeypatch.syspath_prepend(tmp_path)
        yield api


def test_a_generated_client_goes_from_files_to_a_quote(api):
    generated, models, types = map(
        import_module, ["generated", "generated.models", "generated.types"]
    )

    def call(name, *arguments, **options):
        operation = import_module(f"generated.api.{name}")
        response = operation.sync_detailed(*arguments, client=client, **options)
        assert response.status_code < 300, response.content
        return response.parsed

    def download(name, record, file_format):
        formats = getattr(models, f"Download{name.title().replace('_', '')}Format")
        return call(f"files.download_{name}", record, format_=formats(file_format)).payload

    with generated.AuthenticatedClient(api.url, api.key) as client:
        call("portfolios.create_portfolio", body=models.NewPortfolio(id="book"))
        for kind in ("claims", "exposures"):
            file = types.File(io.BytesIO((EXAMPLES / f"{kind}.csv").read_bytes()))
            call(f"claims_and_exposures.submit_{kind}", "book", body=file)
        run = call("runs.create_run", "book")
        call("published_premiums.publish_run", run.id)
        plan = call("plans.create_plan", run.id)
        call("published_premiums.publish_plan", plan.id)
        first = plan.groups[0]
        assert (
            call("published_premiums.get_published_premium", "book", first.group).rate == first.rate
        )
        risks = models.QuoteRequest(risks=[models.Risk(group=first.group)])
        assert call("published_premiums.quote", "book", body=risks).items[0].rate == first.rate
        assert call("runs.replay_run", run.id).matches
        assert plan.id in call("runs.get_plan_report", plan.id)
        assert call("audit.verify").valid

        assert len(download("run_premiums", run.id, "csv").readlines()) == 1 + run.totals.groups
        workbook = openpyxl.load_workbook(download("plan_rates", plan.id, "xlsx"))
        assert workbook["Rates"]["A2"].value == first.group
        assert pl.read_parquet(download("claims", "book", "parquet")).height == run.totals.claims

        # It sends every default with a listing's `format`, too.
        listing = import_module("generated.api.runs.list_run_premiums")
        request = listing._get_kwargs(run.id, format_=models.ListRunPremiumsFormat.CSV)
        assert client.get_httpx_client().request(**request).is_success
