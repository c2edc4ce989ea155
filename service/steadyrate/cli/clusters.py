"""The flags that send a rating to a cluster."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from steadyrate.cli.flags import FlagGroup, Switch
from steadyrate.errors import InvalidInputError
from steadyrate.schemas.files import FileOptions

if TYPE_CHECKING:
    from steadyrate.schemas.spec import Spec
    from steadyrate.usecases.runs.rating import Rated

_SWITCHES = {
    "address": Switch(
        "cluster",
        str | None,
        "Rate a folder of Parquet files on Dask: local, or a scheduler's address.",
    ),
    "workers": Switch("workers", int | None, "Of a local cluster; by default one for each core."),
    "memory": Switch("worker_memory", str | None, "The most for each local worker, such as 2GB."),
}


@dataclass(frozen=True)
class Cluster:
    address: str
    workers: int | None
    memory: str | None

    def rate(self, folder: Path, options: FileOptions, spec: "Spec") -> "Rated":
        from steadyrate.cli import printing
        from steadyrate.schemas.ratings import RatingOverview
        from steadyrate.usecases.runs.rating import Rated, core_spec, group_frame

        try:
            from steadyrate.cluster.connection import connected, local_cluster
            from steadyrate.cluster.rating import rate_on
        except ModuleNotFoundError as error:
            raise InvalidInputError(str(error)) from error

        is_local = self.address == "local"
        cluster = local_cluster(self.workers, self.memory) if is_local else connected(self.address)
        result = rate_on(cluster, folder, options, core_spec(spec))
        printing.reading("claims", result.reading)
        return Rated(RatingOverview.model_validate(result.rating), group_frame(result.rating))


def _cluster(given: Mapping[str, Any]) -> Cluster | None:
    if given["address"] != "local" and (given["workers"], given["memory"]) != (None, None):
        raise InvalidInputError("--workers and --worker-memory go with --cluster local.")
    return None if given["address"] is None else Cluster(**given)


OnCluster = Annotated[Cluster | None, FlagGroup("Cluster", _SWITCHES, _cluster)]
