"""`skewfield.qmed`."""

import datetime
import sys
from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd

from skewfield.errors import InputError
from skewfield.io.files import PathLike, cache_folder
from skewfield.io.notes import announce, collected_notes
from skewfield.io.table import Table
from skewfield.studies.flood.estimates import FloodEstimates, estimate, require_options
from skewfield.studies.flood.model.saved import Saved
from skewfield.studies.flood.subjects import Source, read_records, read_subjects
from skewfield.studies.flood.uk.nrfa.sources import name_of


def _as_source(given: PathLike | pd.DataFrame | Table, name: str) -> PathLike | Table:
    """A DataFrame gets a name, for the messages about it."""
    return Table(given, name) if isinstance(given, pd.DataFrame) else given


def qmed(
    catchments: Source | Sequence[Source],
    stations: PathLike | pd.DataFrame | Table,
    *,
    return_periods: Sequence[float] = (),
    amax: PathLike | pd.DataFrame | Table | None = None,
    exclude: Collection[str | int] | str | int = (),
    record: PathLike | Sequence[float] | None = None,
    year: int | None = None,
    cache: PathLike | None = None,
    progress: bool = False,
) -> FloodEstimates:
    """Estimate the index flood, and design floods, at UK catchments.

    The index flood, QMED, is the median annual maximum flow. It comes from the catchment process model, which the first
    call trains on the gauges. A design flood is QMED times the FEH's pooled growth factor.

    It is an estimate to set beside the FEH method, not an approved replacement for it.

    Args:
        catchments: FEH XML or CD3 files, tables, DataFrames of descriptors, or numbers of the stations.
        stations: the gauges, as an NRFA release (zip or folder), a table or a DataFrame.
        return_periods: of the design floods, in years.
        amax: the gauges' annual maxima, if `stations` has neither them nor their L-moments.
        exclude: gauges to treat as ungauged. The model is trained again without them.
        record: annual maxima observed at the catchments themselves, as a file or, for one catchment, as flows.
        year: to which urban extent is brought. By default the present one.
        cache: where trained models are kept. By default $SKEWFIELD_CACHE, or ~/.cache/skewfield.
        progress: whether to say on standard error when a model is being trained.

    Returns:
        A sequence with a dict for each catchment, in the order given. Flows are in m³/s.

    Examples:
        >>> import skewfield
        >>> gauges = skewfield.example_data("flood")
        >>> catchments = skewfield.example_data("flood", "catchments")
        >>> site = skewfield.qmed(catchments, gauges, return_periods=[100])[0]
        >>> site["lower_95"] < site["qmed"] < site["floods"][0]["flood"]
        True
    """
    stations = _as_source(stations, "the stations")
    maxima = None if amax is None else _as_source(amax, "the annual maxima")
    excluded = [exclude] if isinstance(exclude, str | int) else exclude
    year = datetime.date.today().year if year is None else year
    require_options(return_periods, year)
    if name_of(stations) == "nrfa" and not Path("nrfa").exists():
        raise InputError(
            "Only the workflow downloads, once its config accepts the NRFA's terms. Run it with stations=nrfa, and "
            "then give its folder here: --stations results/flood/nrfa."
        )
    folder = cache_folder() if cache is None else Path(cache)

    def on_training() -> None:
        if progress:
            print(f"Note: Training the model, which is then kept in {folder}.", file=sys.stderr, flush=True)

    saved = Saved(folder, on_training)
    with collected_notes() as notes:
        subjects = read_subjects(catchments, stations)
        records = {} if record is None else read_records(record, subjects.frame["station"].tolist(), subjects.notes)
        network = saved.network(stations, maxima).without(excluded)
    announce(*dict.fromkeys([*notes, *subjects.notes]))
    return estimate(subjects, network, return_periods, year, records, saved)
