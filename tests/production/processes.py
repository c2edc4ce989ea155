"""Servers and workers as processes, and what they tell of themselves."""

import json
from collections import Counter
from contextlib import contextmanager

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.servers import forked, is_ready, running, wait_until


def address(port):
    return f"http://127.0.0.1:{port}"


def wait_until_serving(process, port, seconds=120):
    def is_serving():
        assert process.poll() is None, "the server has ended"
        return is_ready(address(port))

    wait_until(is_serving, "the server to start", seconds)


@contextmanager
def server(database_url, port, log, *arguments, **settings):
    options = {"database_url": database_url, "log": log, **settings}
    start = running if "--workers" in arguments else forked  # uvicorn's do not start from a fork
    with start("serve", "--port", port, *arguments, **options) as process:
        wait_until_serving(process, port)
        yield process


def worker(database_url, log):
    return forked("worker", database_url=database_url, log=log, log_level="DEBUG")


def logged(log, message=None, **fields):
    """The finished lines that match. Any line that is not JSON fails the test."""
    lines = [json.loads(line) for line in log.read_text().split("\n")[:-1]]
    wanted = {"message": message, **fields} if message else fields
    return [line for line in lines if wanted.items() <= line.items()]


def wait_for_line(log, message, **fields):
    return wait_until(lambda: logged(log, message, **fields), f"{message!r} in the log")[0]


def requests_counted(url):
    """By method, route and status."""
    families = text_string_to_metric_families(httpx.get(f"{url}/metrics").text)
    return Counter(
        {
            (labels["method"], labels["route"], int(labels["status"])): value
            for family in families
            for name, labels, value, *_ in family.samples
            if name == "steadyrate_http_requests_total"
        }
    )


def ask_later(api, portfolio, kind="runs", headers=(), **body):
    headers = {"Prefer": "respond-async", **dict(headers)}
    return api.answer("POST", f"/v1/portfolios/{portfolio}/{kind}", 202, json=body, headers=headers)


def ended(api, job):
    def outcome():
        found = api.read(f"/v1/jobs/{job['id']}")
        return found["finished_at"] and found

    return wait_until(outcome, "the job to end", seconds=120)
