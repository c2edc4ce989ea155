"""The `steadyrate` command as a real process that starts at once.

Importing the package takes seconds, so each process is forked from one that has imported it and
opened nothing. Only what is settled while importing is shared: to measure memory or the start
itself, or to set a variable that a library reads as it loads, use `servers.running`.
"""

import multiprocessing
import os
import signal
import sys
import tempfile
from contextlib import suppress

_FORK_SERVER = multiprocessing.get_context("forkserver")
_FORK_SERVER.set_forkserver_preload(["tests.preloaded"])


class Fork:
    """Leads a process group of its own. Has the methods of `subprocess.Popen` that tests use."""

    def __init__(self, arguments, env, stdout, stderr):
        """It appends to the files `stdout` and `stderr`."""
        for file in (stdout, stderr):
            file.touch()
        self._process = _FORK_SERVER.Process(
            target=_run, args=(list(map(str, arguments)), env, stdout, stderr)
        )
        self._process.start()
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.poll() is None:
            self.kill()
            with suppress(ProcessLookupError):  # it had no children
                os.killpg(self.pid, signal.SIGKILL)
        self.wait()

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.poll() is not None, f"still running after {timeout} s"
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def kill(self):
        self._process.kill()


def modules():
    """The names of those that a fork starts with."""
    with _FORK_SERVER.Pool(1) as pool:
        return pool.apply(_loaded)


def _loaded():
    return set(sys.modules)


def _run(arguments, env, stdout, stderr):
    from steadyrate.cli import main

    os.setsid()
    os.environ.clear()
    os.environ.update(env)
    tempfile.tempdir = None  # to be read from the new environment
    for stream, file in [(sys.stdout, stdout), (sys.stderr, stderr)]:
        with file.open("ab") as output:
            os.dup2(output.fileno(), stream.fileno())
    sys.argv = ["steadyrate", *arguments]
    main()
