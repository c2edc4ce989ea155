"""Commands that work on the database named by STEADYRATE_DATABASE_URL."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from steadyrate.schemas.base import format_time
from steadyrate.schemas.keys import NewKey, Role

if TYPE_CHECKING:
    from steadyrate.usecases.common.context import Context

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535)]

keys_app = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    workers: Annotated[int, typer.Option(min=1, help="API processes.")] = 1,
) -> None:
    """Migrate the database, then serve the API and the console."""
    import uvicorn

    from steadyrate import scratch

    with _operator() as context:
        settings = context.service.settings
    # Having drained, uvicorn raises the signal again, which by default reads as a crash.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with scratch.folder() as shared_metrics:
        if workers > 1:
            os.environ.setdefault("PROMETHEUS_MULTIPROC_DIR", str(shared_metrics))
        uvicorn.run(
            "steadyrate.web:from_environment",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=settings.shutdown_seconds,
            # Parsing a large body can keep a healthy process from answering its supervisor.
            timeout_worker_healthcheck=60,
        )


def demo(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Load a made-up portfolio, rate and publish it, print a key, then serve."""
    from steadyrate.cli import ratings
    from steadyrate.usecases import demo as demo_portfolio
    from steadyrate.usecases.runs import runs

    with _operator() as context:
        run = demo_portfolio.load(context.service)
        ratings.premiums(run, runs.all_premiums(context, run.id))
        key = demo_portfolio.issue_key(context.service)
    url = f"http://{host}:{port}"
    lookup = f"{url}/v1/portfolios/{run.portfolio}/premiums/{quote(run.groups[0].group)}"
    typer.echo(
        f"\nAn actuary's key:  {key}\n"
        f"The console:       {url}/sign-in#key={key}\n"
        f"The API's docs:    {url}/docs\n\n"
        f"curl -H 'Authorization: Bearer {key}' {lookup}\n"
    )
    serve(host, port)


def migrate(
    finish: Annotated[
        bool,
        typer.Option(
            "--finish",
            help="Once no earlier version is running: drop what only those use of the queue.",
        ),
    ] = False,
) -> None:
    """Create the database's tables, or bring them up to date."""
    from steadyrate.store.queue import Upgrade

    with _operator(migrating=False) as context:
        revision = context.service.migrate(Upgrade.WHOLE if finish else Upgrade.BESIDE_OLD)
    typer.echo(f"The database is at revision {revision}.")


def verify(
    head: Annotated[
        str | None, typer.Option(help="The head that an earlier check printed, kept elsewhere.")
    ] = None,
) -> None:
    """Check the audit trail and every record behind it. Exits with 1 if anything was altered."""
    from steadyrate.cli import printing
    from steadyrate.schemas.audit import VerifyQuery
    from steadyrate.usecases.audit import trail

    with _operator(migrating=False) as context:
        context.service.require_migrated()
        result = trail.verify(context, VerifyQuery(head=head))
    for problem in result.problems:
        typer.echo(f"{problem.code}: {printing.figure(problem.message)}")
    verdict = "Valid" if result.valid else "NOT VALID"
    typer.echo(f"{verdict}: {result.events:,} events checked. Head: {result.head}")
    raise typer.Exit(0 if result.valid else 1)


def worker() -> None:
    """Do queued runs and backtests. Needs PostgreSQL."""
    from steadyrate.worker import work

    with _operator() as context:
        work(context.service)


@keys_app.command("create")
def create_key(
    name: Annotated[str, typer.Option(help="Who holds it.")],
    role: Annotated[Role, typer.Option()],
    portfolio: Annotated[
        list[str] | None, typer.Option(help="Limit it to this portfolio; may be repeated.")
    ] = None,
) -> None:
    """Make a key, and print it alone. It cannot be shown again."""
    from steadyrate.usecases.access import keys

    new = NewKey(name=name, role=role, portfolios=portfolio)
    with _operator() as context:
        typer.echo(keys.create(context, new, issuer_secret="").key)


@keys_app.command("list")
def list_keys() -> None:
    """List keys, without their secrets."""
    from steadyrate.cli import printing
    from steadyrate.usecases.access import keys

    with _operator() as context:
        found = keys.all_keys(context)
    printing.table(
        "Keys",
        ["Id", "Name", "Role", "Portfolios", "Revoked"],
        (
            [
                key.id,
                key.name,
                key.role,
                " ".join(key.portfolios or ["all"]),
                key.revoked_at and format_time(key.revoked_at),
            ]
            for key in found
        ),
        left=5,
    )


@keys_app.command("revoke")
def revoke_key(key_id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """Revoke a key for good."""
    from steadyrate.usecases.access import keys

    with _operator() as context:
        keys.revoke(context, key_id)


@contextmanager
def _operator(*, migrating: bool = True) -> Iterator["Context"]:
    from steadyrate import logs
    from steadyrate.settings import Settings
    from steadyrate.usecases.access.callers import OPERATOR
    from steadyrate.usecases.common.context import Context, Service

    settings = Settings()
    logs.configure(settings.log_level)
    service = Service.open(settings)
    with closing(service.database):
        if migrating:
            service.migrate()
        yield Context(service, OPERATOR)
