import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.console.visitor import Visitor
from tests.servers import serving

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture(scope="package")
def server(new_database):
    with serving(new_database("sqlite")) as api:
        yield api


@pytest.fixture(scope="package")
def visitor(server):
    """An actuary, signed in."""
    with Visitor(server.url, server.new_key("actuary")) as signed_in:
        yield signed_in


@pytest.fixture(scope="package")
def example(server):
    """The published run of the example portfolio."""
    run = server.new_run(server.example_portfolio(), hierarchical=True)
    server.publish(run)
    return run


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if path is None:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture
def complaints():
    """What the browser reports. A test takes out those that it expects."""
    return []


@pytest.fixture
def page(browser, server, complaints):
    """A tab, which fails its test on a console error, a dialog or a request to another host."""
    with browser.new_context(base_url=server.url) as context:
        tab = context.new_page()
        own = (f"{server.url}/", "data:", "file:")
        tab.on("console", lambda line: line.type == "error" and complaints.append(line.text))
        tab.on("pageerror", complaints.append)
        tab.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        context.on("request", lambda sent: sent.url.startswith(own) or complaints.append(sent.url))
        yield tab
    assert complaints == []
