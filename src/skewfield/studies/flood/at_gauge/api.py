"""`skewfield.flood_frequency`."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from skewfield.errors import InputError, listing, require_choice
from skewfield.io.files import PathLike
from skewfield.io.notes import announce, collected_notes
from skewfield.io.table import Table
from skewfield.studies.flood.at_gauge.analysis import analyse, obstacle, require_periods, without_curve
from skewfield.studies.flood.at_gauge.checks import checked
from skewfield.studies.flood.at_gauge.families import FAMILIES
from skewfield.studies.flood.at_gauge.record import Record
from skewfield.studies.flood.at_gauge.result import FloodFrequency
from skewfield.studies.flood.notices import SYNTHETIC
from skewfield.studies.flood.provenance import flag, flow_flags, provenance, shown
from skewfield.studies.flood.sources.flow_files import read_maxima
from skewfield.studies.flood.sources.ids import matching_ids
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.uk.nrfa.peaks import Peaks, read_peaks


def flood_frequency(
    record: PathLike | pd.DataFrame | Table | ArrayLike,
    *,
    station: str | int | None = None,
    return_periods: Sequence[float] = (2, 5, 10, 25, 50, 100, 200),
    distribution: str | None = None,
    reject: Collection[int] = (),
    peaks: PathLike | None = None,
    historic_threshold: float | None = None,
    historic_from: int | None = None,
    historic_to: int | None = None,
    historic_floods: Mapping[int, float | None] | None = None,
    flows: FlowOptions | Mapping[str, Any] | None = None,
    seed: int = 0,
) -> FloodFrequency:
    """Estimate design floods from one gauge's own record, in any country.

    Five distributions are fitted by L-moments, or with historic floods by a censored likelihood. The record is checked
    for suspect flows, isolated early floods, years without a flood, a trend and a step.

    Args:
        record: anything that `read_maxima` reads, a DataFrame like its tables, or annual maxima in order of time.
        station: its id, if the record has several.
        return_periods: of the design floods, in years.
        distribution: glo, gev, gumbel, kappa or lp3 (Pearson III on logs). By default the GLO.
        reject: water years to leave out.
        peaks: the NRFA's peaks over a threshold, as a .PT file or a release. They give a short record its QMED.
        historic_threshold: the flow in m³/s over which every flood of the historic period is known.
        historic_from: the first year of that period. The record's isolated early floods are then used.
        historic_to: its last year. By default the one before gauging starts.
        historic_floods: others, in m³/s by water year. None is a flood known only to have passed the threshold.
        flows: how to read the record.
        seed: for the intervals and the tests of fit.

    Returns:
        The estimates, in m³/s. With under eight years there is a QMED but no curve.

    Examples:
        >>> import skewfield
        >>> maxima = [61, 48, 95, 52, 70, 44, 58, 130, 66, 51, 77, 39, 84, 56, 63]
        >>> result = skewfield.flood_frequency(maxima, return_periods=[10, 25])
        >>> result.params.round().to_dict()
        {'qmed': 61.0, 'q10': 93.0, 'q25': 118.0}
    """
    require_periods(return_periods)
    if distribution is not None:
        require_choice("distribution", distribution, FAMILIES)
    if seed < 0:
        raise InputError(f"The seed cannot be {seed}. Give a whole number of 0 or more.")
    options = FlowOptions(**flows) if isinstance(flows, Mapping) else flows or FlowOptions()
    given = _as_source(record)
    with collected_notes() as notes:
        found, synthetic = _read(given, None if station is None else str(station), options, notes)
        if peaks is not None:
            found = found.with_peaks(_peaks_of(found, peaks), reject)
    if len(reject):
        found = found.without_years(reject, "rejected by the user")
    if historic_threshold is not None and historic_from is not None:
        found = found.with_historic(historic_threshold, historic_from, historic_to, historic_floods)
    elif historic_floods or (historic_threshold, historic_from, historic_to) != (None, None, None):
        raise InputError(
            "Historic floods need both the flow over which all are known and the year since when. Give "
            "--historic-threshold and --historic-from (`historic_threshold` and `historic_from` in Python)."
        )
    found, warnings = checked(found)
    analysis = without_curve(found) if obstacle(found) else analyse(found, return_periods, distribution, seed)
    announce(*notes)
    analysis["warnings"] = [*([SYNTHETIC] if synthetic else []), *warnings, *analysis["warnings"]]
    analysis["notes"] = list(dict.fromkeys([*notes, *analysis["notes"]]))
    peak_files = [] if peaks is None else [peaks]
    history = [year if flow is None else f"{year}={flow:.10g}" for year, flow in (historic_floods or {}).items()]
    words = [
        *("gauge", shown(given)),
        *flag("--station", station),
        *flag("--return-periods", *return_periods),
        *flag("--distribution", distribution),
        *flag("--reject", *reject),
        *flag("--peaks", *map(shown, peak_files)),
        *flag("--historic-threshold", historic_threshold),
        *flag("--historic-from", historic_from),
        *flag("--historic-to", historic_to),
        *flag("--historic-floods", *history),
        *flag("--seed", seed or None),
        *flow_flags(options),
    ]
    inputs = {"record": [given], "peaks over a threshold": peak_files}
    return FloodFrequency(analysis, synthetic, provenance(words, inputs))


def _as_source(record: Any) -> Any:
    """A Series that is indexed by years or dates keeps them."""
    if isinstance(record, pd.Series) and isinstance(record.index, pd.DatetimeIndex):
        record = pd.DataFrame({"date": record.index, "flow": record.to_numpy()})
    elif isinstance(record, pd.Series) and record.index.isin(range(1000, 2200)).all():
        record = pd.DataFrame({"water_year": record.index, "flow": record.to_numpy()})
    return Table(record, "the record") if isinstance(record, pd.DataFrame) else record


def _read(given: Any, station: str | None, options: FlowOptions, notes: list[str]) -> tuple[Record, bool]:
    """The record, and whether it is made up."""
    if not isinstance(given, str | os.PathLike | Table):
        flows = Record.of_flows(given).flows
        if not len(flows):
            raise InputError("The record is empty. Give one flow for each year.")
        # As a table, it takes the options' units, and is refused if it is too long to be of years.
        given = Table(pd.DataFrame({"flow": flows}), "the record")
    maxima = read_maxima(given, options)
    notes += maxima.notes
    record = Record.of(maxima, station)
    # A page that is shared should not show the user's folders.
    return replace(record, source=Path(record.source).name), maxima.synthetic


def _peaks_of(record: Record, path: PathLike) -> Peaks:
    by_station = {each.station: each for each in read_peaks(path)}
    if len(by_station) == 1 and "" in (record.station, *by_station):
        return next(iter(by_station.values()))
    station = matching_ids([record.station], by_station).get(record.station, record.station)
    if station not in by_station:
        raise InputError(
            f"{path} has the peaks of station {listing(by_station)}, and the record is of "
            f"{record.station or 'no named station'}. Give the peaks of the same gauge."
        )
    return by_station[station]
