"""Imports go one way."""

import ast
import subprocess
import sys
from functools import cache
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
    {"api", "worker", "cluster"},
    {"presentation"},
    {"usecases", "client"},
    {"store", "intake", "export"},
    {"schemas", "budget"},
    {
        "errors",
        "settings",
        "frames",
        "formulas",
        "label_codes",
        "logs",
        "long_json",
        "scratch",
        "__init__",
    },
]
CORE = ROOT / "core" / "steadyrate_core"
CORE_LAYERS = [
    {"frames"},
    {"rating"},
    {"studies", "piecewise", "rate_table"},
    {"estimators", "row_rates"},
    {"tariff"},
    {"credibility"},
    {"models"},
    {"methods"},
    {"pricing"},
    {"data"},
    {"results"},
    {"spec", "arrays"},
    {"checks"},
    {"errors", "interruption", "threads", "__init__"},
]
# A model finds its family's mathematics only when that is asked for.
CORE_EXCEPTIONS = {("spec", "models")}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@cache
def imports_by_part(package):
    found = {}
    for path in package.rglob("*.py"):
        part = path.relative_to(package).parts[0].removesuffix(".py")
        found.setdefault(part, set()).update(imports(path))
    return found


def test_the_core_needs_only_numpy_and_scipy():
    used = {name.split(".")[0] for path in (ROOT / "core").rglob("*.py") for name in imports(path)}
    assert used - sys.stdlib_module_names == {"numpy", "scipy", "steadyrate_core"}


def upward_imports(package, layers):
    depth = {part: depth for depth, layer in enumerate(layers) for part in layer}
    pairs = {
        (part, name.split(".")[1])
        for part, names in imports_by_part(package).items()
        for name in names
        if name.startswith(f"{package.name}.") and not name.endswith(".__version__")
    }
    return {(part, used) for part, used in pairs if part != used and depth[used] <= depth[part]}


def test_each_part_of_the_service_imports_only_those_below_it():
    assert upward_imports(SERVICE, LAYERS) == set()


def test_each_step_of_the_core_imports_only_those_below_it():
    assert upward_imports(CORE, CORE_LAYERS) == CORE_EXCEPTIONS


@pytest.mark.parametrize(
    ("libraries", "parts"),
    [
        (("sqlalchemy", "alembic", "psycopg", "sqlite3"), {"store"}),
        (("fastapi", "starlette"), {"api", "console", "web"}),
        (("dask", "distributed", "pandas"), {"cluster"}),
    ],
)
def test_sql_http_and_dask_each_stay_in_their_place(libraries, parts):
    users = {
        part
        for part, names in imports_by_part(SERVICE).items()
        if any(name.split(".")[0] in libraries for name in names)
    }
    assert users == parts


def test_the_client_loads_none_of_the_server():
    script = "import sys, steadyrate.client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"fastapi", "sqlalchemy", "polars", "numpy"} & set(loaded)
