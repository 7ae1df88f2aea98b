"""A folder that keeps cleaned gauges and trained covariances, each named by a hash of all that it depends on."""

import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from skewfield.errors import DataWarning, InputError
from skewfield.geostat.kernels import Kernel
from skewfield.geostat.process import Observations, Process, fit_reml
from skewfield.io.archives import source_hash
from skewfield.io.artefacts import Artefact, read_artefact, write_artefact
from skewfield.io.files import PathLike
from skewfield.io.fingerprint import whole_fingerprint
from skewfield.studies.flood.network import Network

# Taken as the code is loaded, since the files may be upgraded under a notebook that goes on running the old code.
_CODE = whole_fingerprint()


@dataclass(frozen=True)
class Saved:
    folder: Path
    on_training: Callable[[], None] = lambda: None

    def _kept(self, kind: str, key: object, make: Callable[[], tuple[pd.DataFrame, dict[str, Any]]]) -> Artefact:
        digest = hashlib.sha256(ascii((key, _CODE)).encode()).hexdigest()[:24]
        path = self.folder / f"{kind}-{digest}.parquet"
        try:
            return read_artefact(path, kind)
        except InputError:  # absent or damaged, and either way it can be made again
            frame, details = make()
        try:
            write_artefact(path, kind, frame, details)
        except InputError as error:
            warnings.warn(f"Not saved for next time: {error}", DataWarning, stacklevel=2)
        return Artefact(frame, details, {})

    def network(self, stations: PathLike, amax: PathLike | None) -> Network:
        tables = ("gauges", "pooling")

        def make() -> tuple[pd.DataFrame, dict[str, Any]]:
            network = Network.read(stations, amax)
            frame = pd.concat([getattr(network, name).assign(role=name) for name in tables])
            return frame, {each.name: getattr(network, each.name) for each in fields(Network)[len(tables) :]}

        kept = self._kept("gauges", [path and (str(path), source_hash(path)) for path in (stations, amax)], make)
        gauges, pooling = (kept.frame[kept.frame["role"] == name].reset_index(drop=True) for name in tables)
        return Network(gauges, pooling, **kept.details)

    def fit(self, kernel: Kernel, data: Observations) -> Process:
        def make() -> tuple[pd.DataFrame, dict[str, Any]]:
            self.on_training()
            with threadpool_limits(1):  # so that the search takes the same steps on any number of cores
                process = fit_reml(kernel, data)
            parameters = pd.DataFrame(kernel.describe(process.theta)).assign(theta=process.theta)
            return parameters, {"converged": process.converged}

        numbers = b"".join(array.round(9).tobytes() for array in (data.y, data.trend, *data.points.values()))
        kept = self._kept("covariance", (kernel, hashlib.sha256(numbers).hexdigest()), make)
        return Process(kernel, kept.frame["theta"].to_numpy(), data, kept.details["converged"])
