"""`skewfield.qmed`."""

import datetime
import functools
import sys
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from skewfield.errors import InputError
from skewfield.extremes.distributions import non_exceedance
from skewfield.io.files import PathLike, cache_folder, write_text
from skewfield.io.notes import announce, collected_notes
from skewfield.io.table import Table
from skewfield.studies.flood.estimates import FloodEstimates
from skewfield.studies.flood.estimation.decisions import read_decisions
from skewfield.studies.flood.estimation.estimator import Estimator
from skewfield.studies.flood.estimation.local_records import read_records
from skewfield.studies.flood.estimation.results import estimate, periods_for
from skewfield.studies.flood.estimation.template import decisions_text
from skewfield.studies.flood.model.saved import Saved
from skewfield.studies.flood.network import station_label
from skewfield.studies.flood.profiles import Choices, profile_of
from skewfield.studies.flood.provenance import flag, flow_flags, provenance, shown
from skewfield.studies.flood.sources.files import Sources, each_source, name_of
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.subjects import Source, is_station_number, listed_sources, read_subjects

Tables: TypeAlias = PathLike | pd.DataFrame | Table | Sequence[PathLike | pd.DataFrame | Table]


def _as_sources(given: Tables, name: str) -> Sources:
    """A DataFrame gets a name, for the messages about it."""
    listed: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    names = [name] if len(listed) == 1 else [f"table {number + 1} of {name}" for number in range(len(listed))]
    sources = [
        Table(each, own) if isinstance(each, pd.DataFrame) else each for each, own in zip(listed, names, strict=True)
    ]
    return sources[0] if len(sources) == 1 else sources


def _descriptor_flags(choices: Choices) -> list[str]:
    words = []
    for name in ("use", "leave_out", "categories", "trend"):
        words += flag(f"--{name.replace('_', '-')}", *getattr(choices, name))
    for name, expression in choices.transform.items():
        words += flag("--transform", f"{name}={expression}")
    return words


def qmed(
    catchments: Source | Sequence[Source],
    stations: Tables,
    *,
    return_periods: Sequence[float] = (),
    amax: Tables | None = None,
    exclude: Collection[str | int] | str | int = (),
    record: PathLike | Sequence[float] | None = None,
    year: int | None = None,
    decisions: PathLike | Mapping[str, Any] | None = None,
    write_decisions: PathLike | None = None,
    descriptors: Mapping[str, Any] | None = None,
    profile: str | None = None,
    flows: FlowOptions | Mapping[str, Any] | None = None,
    cache: PathLike | None = None,
    progress: bool = False,
) -> FloodEstimates:
    """Estimate the index flood, and design floods, at catchments in any country.

    The index flood, QMED, is the median annual maximum flow. It comes from the catchment process model, which the first
    call trains on the gauges. A design flood is QMED times a growth factor: the FEH's pooled one in the UK, and
    elsewhere that of the growth model.

    It is an estimate to set beside the method that the country prescribes, not an approved replacement for it.

    Args:
        catchments: FEH XML or CD3 files, tables, DataFrames of descriptors, or numbers of the stations.
        stations: the gauges, as a table or a DataFrame, several of them to join by id, a Caravan folder, or an NRFA
            release (zip or folder).
        return_periods: of the design floods, in years. Outside the UK, gauges with maxima give 2 to 200 by default.
        amax: the gauges' annual maxima, if `stations` has neither them nor their L-moments.
        exclude: gauges to treat as ungauged. The model is trained again without them. A catchment that is any other
            gauge uses that gauge's record.
        record: annual maxima observed at the catchments themselves, as a file or, for one catchment, as flows.
        year: to which urban extent is brought. By default the present one.
        decisions: the hydrologist's choices with their reasons, as a YAML file or the same as a mapping.
        write_decisions: a new file to write the automatic choices and the next candidates to, ready to edit.
        descriptors: any of `use`, `leave_out`, `categories` and `trend`, each a list of columns, and `transform`, a
            mapping of names to expressions. By default every numeric column that catchments and gauges share is used.
        profile: "uk" or "general". By default the gauges' columns choose.
        flows: how to read the maxima and the record.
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
    stations = _as_sources(stations, "the stations")
    maxima = None if amax is None else _as_sources(amax, "the annual maxima")
    excluded = [exclude] if isinstance(exclude, str | int) else exclude
    year = datetime.date.today().year if year is None else year
    flows = FlowOptions(**flows) if isinstance(flows, Mapping) else flows
    non_exceedance(return_periods)
    if not 1900 <= year <= 2200:
        raise InputError(f"The urban extent cannot be brought to the year {year}. Give one from 1900 to 2200.")
    if write_decisions is not None and (decisions is not None or Path(write_decisions).exists()):
        raise InputError(
            f"{write_decisions} is for the automatic choices, and must not replace any of yours. Name a file that does "
            "not exist yet, and give no decisions."
        )
    if name_of(stations) == "nrfa" and not Path("nrfa").exists():
        raise InputError(
            "Only the workflow downloads, once its config accepts the NRFA's terms. Run it with stations=nrfa, and "
            "then give its folder here: --stations results/flood/nrfa."
        )
    folder = cache_folder() if cache is None else Path(cache)

    @functools.cache  # so that it speaks once
    def on_training() -> None:
        if progress:
            print(f"Note: Training the model, which is then kept in {folder}.", file=sys.stderr, flush=True)

    saved = Saved(folder, on_training)
    with collected_notes() as notes:
        network = saved.network(stations, maxima, profile, descriptors, flows).without(excluded)
        country = profile_of(network.gauges, descriptors)
        subjects = read_subjects(catchments, stations, country, country.columns_used(network.gauges))
        records = {} if record is None else read_records(record, subjects.frame, subjects.notes, flows)
        ids = subjects.frame["station"].tolist()
        with collected_notes() as on_decisions:
            chosen = read_decisions({} if decisions is None else decisions, ids)
        subjects.notes.extend(on_decisions)
    announce(*dict.fromkeys([*notes, *subjects.notes]))
    estimator = Estimator(network, country, year, saved)
    periods = periods_for(estimator, return_periods)

    sources = listed_sources(catchments)
    inputs: dict[str, list[Any]] = {
        "stations": each_source(stations),
        "amax": [] if maxima is None else each_source(maxima),
        "record": [] if record is None else [record],
        "decisions": [] if decisions is None else [decisions],
    }
    words = ["qmed", *(station_label(each, ids) if is_station_number(each) else shown(each) for each in sources)]
    words += [word for role, files in inputs.items() for file in files for word in flag(f"--{role}", shown(file))]
    words += [*flag("--return-periods", *periods), *flag("--exclude", *network.excluded), *flag("--profile", profile)]
    words += [
        *flag("--year", year if estimator.is_uk else None),
        *_descriptor_flags(country.choices),
        *flow_flags(flows),
    ]
    made_by = provenance(words, {"catchments": [each for each in sources if not is_station_number(each)], **inputs})

    estimates = estimate(subjects, estimator, periods, records, chosen, made_by, write_decisions is not None)
    if write_decisions is not None:
        write_text(write_decisions, decisions_text(estimates))
    return estimates
