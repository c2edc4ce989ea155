"""Imports go one way."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SERVICE = ROOT / "service" / "steadyrate"

# A part may import those on lower lines, and nothing beside or above it.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"web"},
    {"console"},
    {"api", "worker"},
    {"presentation"},
    {"usecases", "client"},
    {"store", "intake", "export"},
    {"schemas"},
    {"errors", "settings", "frames", "logs", "scratch", "__init__"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports_by_part():
    found = {}
    for path in SERVICE.rglob("*.py"):
        part = path.relative_to(SERVICE).parts[0].removesuffix(".py")
        found.setdefault(part, set()).update(imports(path))
    return found


def test_the_core_needs_only_numpy_and_scipy():
    used = {name.split(".")[0] for path in (ROOT / "core").rglob("*.py") for name in imports(path)}
    assert used - sys.stdlib_module_names == {"numpy", "scipy", "steadyrate_core"}


def test_each_part_of_the_service_imports_only_those_below_it():
    for part, names in imports_by_part().items():
        used = {name.split(".")[1] for name in names if name.startswith("steadyrate.")}
        upward = {other for other in used - {part, "__version__"} if DEPTH[other] <= DEPTH[part]}
        assert not upward, f"{part} imports {upward}"


@pytest.mark.parametrize(
    ("libraries", "parts"),
    [
        (("sqlalchemy", "alembic", "psycopg", "sqlite3"), {"store"}),
        (("fastapi", "starlette"), {"api", "console", "web"}),
    ],
)
def test_sql_and_http_each_stay_in_their_place(libraries, parts):
    users = {
        part
        for part, names in imports_by_part().items()
        if any(name.split(".")[0] in libraries for name in names)
    }
    assert users == parts


def test_the_client_loads_none_of_the_server():
    script = "import sys, steadyrate.client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"fastapi", "sqlalchemy", "polars", "numpy"} & set(loaded)
