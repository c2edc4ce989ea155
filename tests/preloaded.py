"""What the parent of all forks does once, so that none of them has to."""

import gc
from importlib import import_module

_MODULES = [
    "pytest",  # multiprocessing runs the main script again in each fork
    "tests.forks",
    "steadyrate.cli",
    "steadyrate.cli.ratings",
    "steadyrate.web",
    "steadyrate.worker",
    "steadyrate_core.rating",
    "anyio._backends._asyncio",
    "pyarrow.compute",
    "pyarrow.parquet",
    "sqlalchemy.dialects.postgresql.psycopg",
    "uvicorn.lifespan.on",
    "uvicorn.loops.uvloop",
    "uvicorn.protocols.http.auto",
    "uvicorn.protocols.websockets.auto",
]

gc.disable()
for name in _MODULES:
    import_module(name)
gc.freeze()  # or each fork's first collection would copy every page
gc.enable()
