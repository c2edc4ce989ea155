"""Throwaway servers of the PostgreSQL that is installed."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.servers import free_port

# PostgreSQL will not run as root.
_OWNER = "nobody" if os.geteuid() == 0 else None


@cache
def programs():
    """Their folder, by the PATH, or else where Debian keeps them off it."""
    found = shutil.which("pg_ctl") or max(
        Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None
    )
    if not found:
        raise FileNotFoundError("Install PostgreSQL, and put the folder of pg_ctl on the PATH.")
    return Path(found).resolve().parent


def run(program, *arguments, **options):
    """What it printed."""
    line = [programs() / program, *map(str, arguments)]
    return subprocess.run(line, stdout=subprocess.PIPE, check=True, timeout=120, **options).stdout


class Postgres:
    """It trusts its Unix socket, in a folder that is its own, and asks a password on any other."""

    def __init__(self, folder, settings):
        self._folder, self._data, self.port = folder, folder / "data", free_port()
        self._settings = {
            "port": self.port,
            "unix_socket_directories": folder,
            "listen_addresses": "",
            **settings,
        }

    @classmethod
    @contextmanager
    def started(cls, *, standby_of=None, **settings):
        with TemporaryDirectory() as folder:
            if _OWNER:
                shutil.chown(folder, _OWNER)
            server = cls(Path(folder), settings)
            server._make_files(standby_of)
            server.start()
            try:
                yield server
            finally:
                server.stop("immediate")

    def url(self, database="postgres"):
        """For its superuser."""
        return f"postgresql://postgres@/{database}?host={self._folder}&port={self.port}"

    def start(self):
        options = " ".join(f"-c {name}='{value}'" for name, value in self._settings.items())
        self._run("pg_ctl", "start", "--options", options, "--log", self._folder / "log")

    def stop(self, mode):
        self._run("pg_ctl", "stop", "--mode", mode)

    def promote(self):
        self._run("pg_ctl", "promote")

    def _make_files(self, primary):
        if primary:
            copying = ("--write-recovery-conf", "--checkpoint=fast", "--no-sync")
            self._run("pg_basebackup", "--dbname", primary.url(), *copying)
        else:
            access = ("--username=postgres", "--auth-local=trust", "--auth-host=scram-sha-256")
            self._run("initdb", *access, "--encoding=UTF8", "--no-sync")

    def _run(self, program, *arguments):
        run(program, "--pgdata", self._data, *arguments, user=_OWNER, cwd=self._folder)
