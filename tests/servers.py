"""Real servers for tests: in a thread where that will do, or as a process of their own."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import uvicorn

from steadyrate.schemas.keys import NewKey
from steadyrate.settings import Settings
from steadyrate.usecases.access import keys
from steadyrate.usecases.access.callers import OPERATOR
from steadyrate.usecases.common.context import Context, Service
from steadyrate.web import create_app
from tests.forks import Fork

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
STEADYRATE = str(Path(sys.executable).with_name("steadyrate"))


class Api(httpx.Client):
    """An admin's connection to a running server, with shortcuts for setting a scene."""

    def __init__(self, url, key, database_url):
        super().__init__(base_url=url, headers=bearer(key), timeout=120)
        self.url, self.key, self.database_url = url, key, database_url

    def answer(self, method, path, status=200, **options):
        response = self.request(method, path, **options)
        assert response.status_code == status, response.text
        return response.json()

    def read(self, path, **params):
        return self.answer("GET", path, params=params)

    def create(self, path, body=None, **options):
        return self.answer("POST", path, 201, json=body, **options)

    def new_key(self, role, name=None, portfolios=None):
        body = {"name": name or role, "role": role, "portfolios": portfolios}
        return self.create("/v1/keys", body)["key"]

    def new_portfolio(self, claims=None, **fields):
        portfolio = f"book-{secrets.token_hex(4)}"
        self.create("/v1/portfolios", {"id": portfolio, **fields})
        if claims:
            self.submit(portfolio, claims)
        return portfolio

    def example_portfolio(self):
        portfolio = self.new_portfolio(currency="USD")
        for kind in ("claims", "exposures"):
            self.upload(portfolio, EXAMPLES / f"{kind}.csv", kind)
        return portfolio

    def submit(self, portfolio, claims):
        return self.create(f"/v1/portfolios/{portfolio}/claims", {"claims": claims})

    def upload(self, portfolio, file, kind="claims", **params):
        path = f"/v1/portfolios/{portfolio}/{kind}"
        return self.create(path, content=file.read_bytes(), params=params)

    def new_run(self, portfolio, **spec):
        return self.create(f"/v1/portfolios/{portfolio}/runs", spec)

    def publish(self, run):
        return self.create(f"/v1/runs/{run['id']}/publish")


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@contextmanager
def operator(database_url):
    """Use cases on a migrated database, with no server."""
    service = Service.open(Settings(database_url=database_url))
    with closing(service.database):
        service.migrate()
        yield Context(service, OPERATOR)


def admin_key(database_url):
    with operator(database_url) as context:
        return keys.create(context, NewKey(name="admin", role="admin"), issuer_secret="").key


@contextmanager
def serving(database_url, key=None, **settings):
    """A server in a thread of this process. Given a key, the database must be migrated."""
    key = key or admin_key(database_url)
    settings.setdefault("max_work_at_once", 2)  # whatever this machine's cores
    app = create_app(Settings(database_url=database_url, **settings))
    server = uvicorn.Server(uvicorn.Config(app, port=0, log_config=None, access_log=False))
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        wait_until(lambda: server.started, "the server to start")
        port = server.servers[0].sockets[0].getsockname()[1]
        with Api(f"http://127.0.0.1:{port}", key, database_url) as api:
            yield api
    finally:
        server.should_exit = True
        thread.join()


def environment(database_url, **settings):
    inherited = {name: value for name, value in os.environ.items() if "STEADYRATE_" not in name}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process compiles the package anew
    given = {"database_url": database_url, **settings}
    return inherited | {f"STEADYRATE_{name.upper()}": str(value) for name, value in given.items()}


def command(*arguments, database_url="", **settings):
    """Run `steadyrate` to its end, as a fork."""
    with TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        with Fork(arguments, environment(database_url, **settings), *outputs) as process:
            status = process.wait(300)
        return subprocess.CompletedProcess(arguments, status, *map(Path.read_text, outputs))


def forked(*arguments, database_url, log, **settings):
    """A `steadyrate` command in the background, writing to the file `log`."""
    return Fork(arguments, environment(database_url, **settings), log, log)


def running(*arguments, database_url, log, **settings):
    """Like `forked`, but the installed program from its very start."""
    return background([STEADYRATE, *arguments], env=environment(database_url, **settings), log=log)


@contextmanager
def background(arguments, *, env, log):
    """Any command, which is killed with its children when the block ends."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            list(map(str, arguments)),
            env=env,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_ready(url):
    try:
        return httpx.get(f"{url}/readyz").is_success
    except httpx.TransportError:
        return False


def wait_until(condition, what, seconds=60, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return outcome
