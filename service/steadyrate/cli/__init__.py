"""The `steadyrate` command.

Each command imports what it needs when it runs, so that none pays for another and help is quick.
"""

import sys
import traceback

import typer
from pydantic import ValidationError

from steadyrate import __version__
from steadyrate.cli import calculating, operating, simulating
from steadyrate.errors import SteadyrateError

app = typer.Typer(
    help=f"Steadyrate {__version__} prices groups of insurance risks by robust credibility.",
    no_args_is_help=True,
    add_completion=False,
    # They would print local variables, which hold claims and the database's password.
    pretty_exceptions_enable=False,
)
for command in (
    operating.serve,
    operating.demo,
    calculating.rate,
    calculating.backtest,
    simulating.simulate,
    operating.verify,
    operating.migrate,
    operating.worker,
):
    app.command()(command)
app.add_typer(operating.keys_app, name="keys")


def main() -> None:
    """Exits with 2 on a refusal or a failure; `verify` exits with 1 where it finds a problem."""
    try:
        app()
    except SteadyrateError as error:
        _fail(error.detail, *(str(fault) for fault in error.faults if fault.detail != error.detail))
    except ValidationError as error:
        _fail(*(f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()))
    except Exception:
        _fail(traceback.format_exc())


def _fail(first: str, *more: str) -> None:
    typer.echo("\n  ".join([f"Error: {first}", *more]), err=True)
    sys.exit(2)
