"""From a station table to the stations of the study, with a reason for each one left out."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.table import Table
from skewfield.studies.flood.uk.columns import (
    DESCRIPTORS,
    RECORD_STATISTICS,
    flags,
    measured,
    require_in_range,
    suitability,
    with_standard_names,
)
from skewfield.studies.flood.uk.nrfa.maxima import Maxima, maxima_of_table, no_peaks
from skewfield.studies.flood.uk.nrfa.positions import british_grid, require_positions
from skewfield.studies.flood.uk.outline import BRITISH_GRID
from skewfield.weights.sites import Sites

_FEH_DESCRIPTORS = ("AREA", "SAAR", "FARL", "BFIHOST")
_FEWEST_STATIONS = 10


@dataclass(frozen=True)
class Cleaned:
    """`stations` is sorted by id, so nothing later depends on the order of the file.

    `peaks` has the accepted annual maxima of the kept stations, and no rows if there are none.
    """

    stations: pd.DataFrame
    dropped: pd.DataFrame
    notes: list[str]
    source: str
    synthetic: bool
    peaks: pd.DataFrame = field(default_factory=no_peaks)

    @property
    def reading_notes(self) -> list[str]:
        """The notes, and one sentence that counts the stations left out."""
        if self.dropped.empty:
            return self.notes
        total = len(self.dropped) + len(self.stations)
        reasons = self.dropped["reason"].str.replace(r"at the position of [^;]*", "at another's position", regex=True)
        counts = listing((f"{reason} ({count})" for reason, count in reasons.value_counts().items()), 3)
        return [*self.notes, f"Left out {len(self.dropped)} of {total} stations: {counts}."]


def gauge_sites(stations: pd.DataFrame) -> Sites:
    """The stations as sites at their gauges, on the British National Grid."""
    xy = stations[["station_x", "station_y"]].to_numpy(float)
    return Sites(stations["station"].to_numpy(dtype=object), xy, BRITISH_GRID)


def median_annual_maxima(maxima: Table | Maxima, ids: Labels, notes: list[str]) -> Floats:
    """QMED from the accepted years. A table has station, water_year or date, flow and, optionally, rejected."""
    maxima = maxima_of_table(maxima) if isinstance(maxima, Table) else maxima
    notes += [note for note in maxima.notes if note not in notes]
    notes.append(f"QMED is the median of the accepted annual maxima in {maxima.source}.")
    stations = maxima.peaks["station"]
    unused = stations[~stations.isin(ids)]
    if len(unused):
        notes.append(f"{len(unused)} annual maxima are of stations not in the table: {listing(unused.unique())}.")
    return maxima.summary(ids)[0]


def _carried_along(table: Table, names: Iterable[str], kept: Mask, notes: list[str]) -> dict[str, Floats]:
    """Columns that later stages may use. The study does not need them, so a faulty one is noted and left out."""
    columns = {}
    for name in names:
        try:
            if not table.find(name):
                continue
            values = measured(table, name)
            if not np.isnan(values[kept]).all():
                require_in_range(table, name, values, kept)
                columns[name] = values
        except InputError as error:
            notes.append(f"{name} was left out. {error}")
    return columns


def _second_at_a_position(ids: Labels, gauge: Floats, years: Floats, usable: Mask) -> dict[int, str]:
    """Releases list a replaced gauge beside its successor, where each would give away the other's flood.

    The longest record stays, or else the highest number. The others' rows are returned, with its id.
    """
    first_at: dict[tuple[float, ...], str] = {}
    rows = sorted(
        np.flatnonzero(usable), key=lambda row: (np.nan_to_num(years[row]), len(ids[row]), ids[row]), reverse=True
    )
    holders = {int(row): first_at.setdefault(tuple(gauge[row]), ids[row]) for row in rows}
    return {row: holder for row, holder in holders.items() if holder != ids[row]}


def clean_stations(
    table: Table,
    descriptors: Sequence[str],
    optional_descriptors: Collection[str],
    max_urban_extent: float | None,
    suitable_only: bool,
    maxima: Table | Maxima | None = None,
) -> Cleaned:
    """Keep the stations that every model can use, and say why each other is left out.

    Args:
        table: a row a station, as its file gives it.
        descriptors: those that a station must have, besides the four of the FEH 2008 equation.
        optional_descriptors: those of them that the table may lack altogether.
        max_urban_extent: a station's URBEXT2000 must be below this, if both are known.
        suitable_only: whether to leave out stations that are marked as unfit for QMED.
        maxima: annual maxima. If there are any, QMED is their median and not the table's column.
    """
    table = with_standard_names(table)
    notes = list(table.notes)
    ids = table.ids("station")
    n = len(table)
    maxima = maxima_of_table(maxima) if isinstance(maxima, Table) else maxima
    wanted = dict.fromkeys([*_FEH_DESCRIPTORS, *descriptors])
    if table.find("SPRHOST"):  # for the FEH 1999 equation
        wanted.setdefault("SPRHOST")
    absent = [
        name
        for name in wanted
        if name in optional_descriptors and (not table.find(name) or np.isnan(table.numbers(name)).all())
    ]
    values = {"QMED": table.numbers("QMED") if maxima is None else median_annual_maxima(maxima, ids, notes)}
    values |= {name: measured(table, name) for name in wanted if name not in absent}
    require_positions(table)
    gauge, centroid = (british_grid(table, prefix, ids, notes) for prefix in ("station", "centroid"))
    urban = table.numbers("URBEXT2000") if table.find("URBEXT2000") else np.full(n, np.nan)
    require_in_range(table, "URBEXT2000", urban, np.ones(n, dtype=bool))

    reasons = np.full(n, "", dtype=object)

    def drop(rows: Mask, reason: str) -> None:
        reasons[rows] = [f"{earlier}; {reason}" if earlier else reason for earlier in reasons[rows]]

    uses = suitability(table)
    if suitable_only and uses is not None:
        drop(uses == "Neither", "not suitable for QMED")
    if max_urban_extent is not None:
        drop(urban >= max_urban_extent, f"urban (URBEXT2000 of {max_urban_extent:g} or more)")
    for name, column in values.items():
        drop(np.isnan(column), f"no {name}")
    drop(np.isnan(gauge.sum(axis=1)), "no gauge position")
    if maxima is not None:
        years = maxima.summary(ids)[1]
    elif table.find("n_years"):
        years = table.numbers("n_years")
    else:
        years = np.zeros(n)
    for row, twin in _second_at_a_position(ids, gauge, years, reasons == "").items():
        reasons[row] = f"at the position of {twin}"
    kept = reasons == ""
    for name, column in values.items():
        require_in_range(table, name, column, kept)
    if kept.sum() < _FEWEST_STATIONS:
        commonest = f" The commonest reason is: {pd.Series(reasons[~kept]).mode()[0]}." if not kept.all() else ""
        raise InputError(f"{table.source}: too few rows. {kept.sum()} of {n} are usable.{commonest} Add stations.")

    no_centroid = np.isnan(centroid).any(axis=1)
    centroid[no_centroid] = gauge[no_centroid]
    assumptions = {
        "Kept, though the urban extent is unknown": np.isnan(urban),
        "The gauge stands in for a missing centroid": no_centroid,
    }
    for words, rows in assumptions.items():
        if (rows & kept).any():
            notes.append(f"{words} ({(rows & kept).sum()} of {kept.sum()}): {listing(sorted(ids[rows & kept]), 12)}.")
    extras: dict[str, Floats | Mask] = {} if maxima is None else {"n_years": years}
    others = [name for name in (*DESCRIPTORS, *RECORD_STATISTICS) if name not in {*wanted, *extras}]
    extras |= _carried_along(table, others, kept, notes)
    notes += table.column_notes
    if uses is not None:
        extras["pooling"] = uses == "Pooling"
    elif table.find("pooling"):
        extras["pooling"] = flags(table, "pooling")
    frame = pd.DataFrame(
        {
            "station": ids,
            "name": table.labels("name") if table.find("name") else "",
            "row": np.arange(1, n + 1),
            "line": np.zeros(n, dtype=int) if table.lines is None else table.lines,
            **dict(zip(("station_x", "station_y", "centroid_x", "centroid_y"), [*gauge.T, *centroid.T], strict=True)),
            **values,
            **{name: column for name, column in extras.items() if name not in values},
        }
    ).fillna({"name": ""})
    order = sorted(range(n), key=lambda row: (len(ids[row]), ids[row]))
    frame = frame.iloc[order]
    reasons = reasons[order]
    kept = kept[order]
    dropped = frame.loc[~kept, ["station", "name", "row"]].assign(reason=reasons[~kept].astype(str))
    synthetic = bool(table.find("synthetic") and flags(table, "synthetic").any())
    stations = frame[kept].reset_index(drop=True)
    peaks = no_peaks() if maxima is None else maxima.peaks[maxima.peaks["station"].isin(stations["station"])]
    return Cleaned(
        stations, dropped.reset_index(drop=True), notes, table.source, synthetic, peaks.reset_index(drop=True)
    )
