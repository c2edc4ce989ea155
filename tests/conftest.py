import gc

import xdist


def pytest_sessionstart(session):
    """The fixtures take seconds to import, and the process that deals out tests needs none."""
    gc.set_threshold(20_000)
    if not xdist.is_xdist_controller(session):
        session.config.pluginmanager.import_plugin("tests.fixtures")


def pytest_itemcollected(item):
    engine = item.callspec.params.get("engine") if hasattr(item, "callspec") else None
    if engine == "postgresql" and item.get_closest_marker("long_on_postgresql"):
        item.add_marker("long")


def pytest_collection_finish():
    """All that is imported by now stays to the end, so the collector need not walk it again."""
    gc.freeze()
