"""Rating a folder of Parquet files on Dask. It needs the extra `steadyrate[cluster]`.

folder → slices → reading, on the workers → agreement, ids → the core's survey
→ shuffle by group → the core's summaries, on the workers → the core's rating, here
"""

from importlib.util import find_spec

if not all(map(find_spec, ("dask", "distributed", "pandas"))):
    raise ModuleNotFoundError(
        "Rating on a cluster needs Dask. Install it with: pip install 'steadyrate[cluster]'",
        name=__name__,
    )

from steadyrate.cluster.connection import local_cluster
from steadyrate.cluster.rating import FolderRating, rate_folder
from steadyrate.errors import SteadyrateError

__all__ = ["FolderRating", "SteadyrateError", "local_cluster", "rate_folder"]
