"""Someone who follows a page in an empty folder, with a terminal and a Python session."""

import io
import os
import re
import shlex
import socket
import subprocess
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

from steadyrate.cli import main
from tests.servers import (
    EXAMPLES,
    STEADYRATE,
    background,
    environment,
    free_port,
    serving,
    wait_until,
)

_PORT = re.compile(r"(--port |127\.0\.0\.1:)8000\b")


class Reader(ExitStack):
    """Port 8000 becomes a free one, and `make demo`, which has tests of its own, a bare server."""

    def __init__(self, folder):
        super().__init__()
        (folder / "examples").symlink_to(EXAMPLES)
        self._folder, self._port, self._session = folder, free_port(), {}
        self._variables = environment("") | {
            "PATH": os.pathsep.join([str(Path(STEADYRATE).parent), os.environ["PATH"]])
        }
        del self._variables["STEADYRATE_DATABASE_URL"]

    def do(self, step):
        """Gives what the step printed."""
        source = _PORT.sub(rf"\g<1>{self._port}", step.source)
        with chdir(self._folder), self._terminal() as printed:
            if step.language == "python":
                exec(source, self._session)
            elif source.startswith("make demo"):
                self._stand_in_for_demo()
            elif "steadyrate serve" in source:
                self._serve(source)
            elif source.startswith("steadyrate"):
                self._command(source)
            else:
                printed.write(self._in_shell(source))
        return printed.getvalue()

    @contextmanager
    def _terminal(self):
        printed = io.StringIO()
        with (
            patch.dict(os.environ, self._variables),
            redirect_stdout(printed),
            redirect_stderr(printed),
        ):
            yield printed

    def _command(self, source):
        """In this process, since starting another takes longer than the work."""
        arguments = shlex.split(source.replace("\\\n", ""))
        with patch("sys.argv", arguments), pytest.raises(SystemExit, match=r"^0$"):
            main()

    def _in_shell(self, source):
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", f"{source}\nenv -0 > exported"],
            env=self._variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0, done.stdout
        exported = Path("exported").read_text().split("\0")[:-1]
        self._variables = dict(pair.split("=", 1) for pair in exported)
        return done.stdout

    def _stand_in_for_demo(self):
        api = self.enter_context(serving(f"sqlite:///{self._folder}/steadyrate.db"))
        self._port, self._variables["KEY"] = api.base_url.port, api.new_key("actuary")

    def _serve(self, source):
        assert f"--port {self._port}" in source, "a page must name the port that it serves on"
        log = self._folder / "serve.log"
        self.enter_context(background(["bash", "-c", source], env=self._variables, log=log))
        wait_until(self._is_listening, "the page's server")

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0
