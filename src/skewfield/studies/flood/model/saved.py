"""A folder that keeps cleaned gauges and trained covariances, each named by a hash of all that it depends on."""

import hashlib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from skewfield.errors import DataWarning, InputError
from skewfield.geostat.kernels import Kernel
from skewfield.geostat.process import Observations, Process
from skewfield.io.artefacts import Artefact, read_artefact, write_artefact
from skewfield.io.fingerprint import whole_fingerprint
from skewfield.io.options import current_reading
from skewfield.studies.flood.model.catchment_model import fit_covariance
from skewfield.studies.flood.model.memory import Remember
from skewfield.studies.flood.network import TABLES, Network
from skewfield.studies.flood.profiles import Choices
from skewfield.studies.flood.sources.files import Sources, data_hash, name_of
from skewfield.studies.flood.sources.options import FlowOptions

# Taken as the code is loaded, since the files may be upgraded under a notebook that goes on running the old code.
_CODE = whole_fingerprint()


@dataclass(frozen=True)
class Saved:
    """A cache of the slow steps of an estimate, above all cleaning the gauges and training a covariance.

    Attributes:
        folder: where the files are kept. It may be deleted at any time.
        on_training: called before a covariance is trained, which may take a minute.
    """

    folder: Path
    on_training: Callable[[], None] = lambda: None

    def _kept(self, kind: str, key: object, make: Callable[[], tuple[pd.DataFrame, dict[str, Any]]]) -> Artefact:
        """The file for this key and this code, which `make` supplies if it is not there."""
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

    def network(
        self,
        stations: Sources,
        amax: "Sources | None",
        profile: str | None = None,
        choices: Mapping[str, Any] | None = None,
        flows: FlowOptions | None = None,
    ) -> Network:
        """As `Network.read`, unless these very gauges have been cleaned in this way before."""

        @cache
        def read() -> Network:
            return Network.read(stations, amax, profile, choices, flows)

        def make(table: str) -> tuple[pd.DataFrame, dict[str, Any]]:
            details = {name: value for name, value in vars(read()).items() if name not in TABLES}
            return getattr(read(), table), details

        files = [(name_of(source), data_hash(source)) for source in (stations, amax) if source is not None]
        key = (files, profile, Choices.of(choices), flows, current_reading())
        kept = {table: self._kept(table, key, partial(make, table)) for table in TABLES}
        return Network(**{table: each.frame for table, each in kept.items()}, **kept["gauges"].details)

    def memory(self, key: object) -> Remember:
        """For the slow steps of a model, whose `key` holds all that they depend on."""

        def remember(name: str, step: Callable[[], Any]) -> Any:
            return self._kept("step", (name, key), lambda: (pd.DataFrame(), {"answer": step()})).details["answer"]

        return remember

    def fit(self, kernel: Kernel, data: Observations) -> Process:
        """As `fit_covariance`, unless this covariance has been trained on these very numbers before."""

        def make() -> tuple[pd.DataFrame, dict[str, Any]]:
            self.on_training()
            with threadpool_limits(1):  # so that the search takes the same steps on any number of cores
                process = fit_covariance(kernel, data)
            parameters = pd.DataFrame(kernel.describe(process.theta)).assign(theta=process.theta)
            return parameters, {"converged": process.converged}

        numbers = b"".join(array.round(9).tobytes() for array in (data.y, data.trend, *data.points.values()))
        kept = self._kept("covariance", (kernel, hashlib.sha256(numbers).hexdigest()), make)
        return Process(kernel, kept.frame["theta"].to_numpy(), data, kept.details["converged"])
