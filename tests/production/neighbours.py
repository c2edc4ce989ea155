"""Programs that hosts put around the service. A test skips where one is not installed."""

import os
import shutil
import socket
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import make_url

from tests.servers import background, free_port, wait_until


def program(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return found or pytest.skip(f"{name} is not installed")


@contextmanager
def pgbouncer(database_url):
    """In transaction mode. Gives the URL that leads through it."""
    url, port = make_url(database_url), free_port()
    as_other_user = ["--user", "nobody"] if os.geteuid() == 0 else []
    with _folder() as folder:
        (folder / "users").write_text(f'"{url.username}" "{url.password}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={url.host} port={url.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {folder}/users\n"
            "pool_mode = transaction\nserver_round_robin = 1\n"
        )
        with _listening(
            [program("pgbouncer"), *as_other_user, folder / "pgbouncer.ini"], port, folder
        ):
            yield url.set(port=port).render_as_string(hide_password=False)


@contextmanager
def nginx(locations):
    """Gives its URL, and its error log."""
    port = free_port()
    with _folder() as folder:
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (folder / "nginx.conf").write_text(
            f"daemon off; pid {folder}/pid; error_log {folder}/log; events {{}}\n"
            f"http {{ access_log {folder}/log; "
            + "".join(f"{kind}_temp_path {folder}/{kind}; " for kind in kinds)
            + f"server {{ listen 127.0.0.1:{port};\n{locations}\n}} }}"
        )
        arguments = [program("nginx"), "-e", folder / "log", "-c", folder / "nginx.conf"]
        with _listening(arguments, port, folder):
            yield f"http://127.0.0.1:{port}", folder / "log"


@contextmanager
def _folder():
    """Started by root, both programs go on as another user, who cannot enter pytest's folders."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


@contextmanager
def _listening(arguments, port, folder):
    def is_listening():
        assert process.poll() is None, (folder / "log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with background(arguments, env=os.environ, log=folder / "log") as process:
        wait_until(is_listening, f"{arguments[0]} to start")
        yield
