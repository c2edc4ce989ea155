import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.console.visitor import Visitor
from tests.servers import serving

# The first is the same engine with no window around it, and takes a third less time.
_BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser"]
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
_FEW_PROCESSES = ["--in-process-gpu", "--disable-software-rasterizer"]
# Each window would spend seconds on its address bar, and each page on a new frame. This list
# takes the place of Playwright's, so it ends with those of Playwright's that bear on navigation.
_FEATURES_OFF = (
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,RenderDocument,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,HttpsUpgrades,PaintHolding"
)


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
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if path is None:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=[*_QUIET, *_FEW_PROCESSES, _FEATURES_OFF]
        )


@pytest.fixture
def complaints():
    """What the browser reports. A test takes out those that it expects."""
    return []


@pytest.fixture(scope="module")
def window(browser, server):
    """Shared, since Chromium takes seconds to open one."""
    with browser.new_context(base_url=server.url) as context:
        context.new_page()  # or it would close with each test's tab
        yield context


@pytest.fixture
def page(window, server, complaints):
    """A tab, which fails its test on a console error, a dialog or a request to another host."""
    window.clear_cookies()
    own = (f"{server.url}/", "data:", "file:")
    with window.new_page() as tab:
        tab.on("console", lambda line: line.type == "error" and complaints.append(line.text))
        tab.on("pageerror", complaints.append)
        tab.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda sent: sent.url.startswith(own) or complaints.append(sent.url))
        tab.on("popup", complaints.append)
        yield tab
    assert complaints == []
