"""From a station table to the stations of the study, with a reason for each one left out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.flood.columns import flags, require_in_range, with_standard_names
from skewfield.flood.outline import BRITISH_GRID
from skewfield.io.table import Table
from skewfield.weights.coordinates import reproject
from skewfield.weights.sites import Sites

_IRISH_GRID = "EPSG:29903"
_FEH_DESCRIPTORS = ("AREA", "SAAR", "FARL", "BFIHOST")
_FEWEST_STATIONS = 10


@dataclass(frozen=True)
class Cleaned:
    """`stations` is sorted by id, so nothing later depends on the order of the file."""

    stations: pd.DataFrame
    dropped: pd.DataFrame
    notes: list[str]
    source: str
    synthetic: bool


def gauge_sites(stations: pd.DataFrame) -> Sites:
    xy = stations[["station_x", "station_y"]].to_numpy(float)
    return Sites(stations["station"].to_numpy(dtype=object), xy, BRITISH_GRID)


def median_annual_maxima(maxima: Table, ids: Labels, notes: list[str]) -> Floats:
    """QMED from the accepted years of a table of station, water_year, flow and, optionally, rejected."""
    maxima = with_standard_names(maxima)
    peaks = pd.DataFrame(
        {"station": maxima.labels("station"), "year": maxima.numbers("water_year"), "flow": maxima.numbers("flow")}
    )
    if maxima.find("rejected"):
        peaks = peaks[~flags(maxima, "rejected")]
    faults = {
        "station": (peaks["station"].isna(), "the station is missing"),
        "flow": (peaks["flow"] < 0, "a flow cannot be negative"),
        "water_year": (peaks.duplicated(["station", "year"]), "this station already has a maximum for that year"),
    }
    for column, (rows, fault) in faults.items():
        if rows.any():
            raise InputError(f"{maxima.locate(rows.idxmax(), column)}: {fault}. Correct or remove the row.")
    notes += [*maxima.notes, f"QMED is the median of the accepted annual maxima in {maxima.source}."]
    unused = {"have no flow": peaks["flow"].isna(), "are of stations not in the table": ~peaks["station"].isin(ids)}
    for why, rows in unused.items():
        if rows.any():
            notes.append(f"{rows.sum()} annual maxima {why}: {listing(peaks.loc[rows, 'station'].unique())}.")
    return peaks.groupby("station")["flow"].median().reindex(ids).to_numpy()


def _british_grid(table: Table, prefix: str, ids: Labels, notes: list[str]) -> Floats:
    """The NRFA gives Northern Ireland on the Irish Grid, where it lies wholly south of its British Grid northings."""
    xy = np.column_stack([table.numbers(f"{prefix}_{axis}") for axis in "xy"])
    for axis, values in zip("xy", xy.T, strict=True):
        require_in_range(table, f"{prefix}_{axis}", values, np.ones(len(xy), dtype=bool))
    if np.isfinite(xy).any() and np.nanmax(np.abs(xy)) < 2000:
        raise InputError(f"{table.source}: {prefix}_x and {prefix}_y look like km or degrees. Give them in metres.")
    northern_irish = np.array([label.isdecimal() and 200_000 < int(label) < 300_000 for label in ids])
    if (irish := northern_irish & (xy[:, 0] > 185e3) & (xy[:, 1] < 460e3)).any():
        xy[irish] = reproject(xy[irish], _IRISH_GRID, BRITISH_GRID)
        notes.append(f"{irish.sum()} {prefix} positions in Northern Ireland were converted from the Irish Grid.")
    return xy


def _unsuitable(table: Table) -> Mask:
    if table.find("suitability"):
        words = [(label or "qmed").lower() for label in table.labels("suitability")]
        return np.array([word.removeprefix("suitable for ") not in ("qmed", "pooling") for word in words])
    marks = [flags(table, name) for name in ("feh_qmed", "feh_pooling") if table.find(name)]
    return ~np.any(marks, axis=0) if marks else np.zeros(len(table), dtype=bool)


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
    maxima: Table | None = None,
) -> Cleaned:
    table, notes = with_standard_names(table), list(table.notes)
    ids, n = table.ids("station"), len(table)
    wanted = dict.fromkeys([*_FEH_DESCRIPTORS, *descriptors, *(["SPRHOST"] if table.find("SPRHOST") else [])])
    absent = [
        name
        for name in wanted
        if name in optional_descriptors and (not table.find(name) or np.isnan(table.numbers(name)).all())
    ]
    values = {"QMED": table.numbers("QMED") if maxima is None else median_annual_maxima(maxima, ids, notes)}
    values |= {name: table.numbers(name) for name in wanted if name not in absent}
    gauge = _british_grid(table, "station", ids, notes)
    centroid = _british_grid(table, "centroid", ids, notes) if table.find("centroid_x") else np.full((n, 2), np.nan)
    urban = table.numbers("URBEXT2000") if table.find("URBEXT2000") else np.full(n, np.nan)
    require_in_range(table, "URBEXT2000", urban, np.ones(n, dtype=bool))

    reasons = np.full(n, "", dtype=object)

    def drop(rows: Mask, reason: str) -> None:
        reasons[rows] = [f"{earlier}; {reason}" if earlier else reason for earlier in reasons[rows]]

    if suitable_only:
        drop(_unsuitable(table), "not suitable for QMED")
    if max_urban_extent is not None:
        drop(urban >= max_urban_extent, f"urban (URBEXT2000 of {max_urban_extent:g} or more)")
    for name, column in values.items():
        drop(np.isnan(column), f"no {name}")
    drop(np.isnan(gauge.sum(axis=1)), "no gauge position")
    years = table.numbers("n_years") if table.find("n_years") else np.zeros(n)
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
    frame = pd.DataFrame(
        {
            "station": ids,
            "name": table.labels("name") if table.find("name") else "",
            "row": np.arange(1, n + 1),
            "line": np.zeros(n, dtype=int) if table.lines is None else table.lines,
            **dict(zip(("station_x", "station_y", "centroid_x", "centroid_y"), [*gauge.T, *centroid.T], strict=True)),
            **values,
        }
    ).fillna({"name": ""})
    order = sorted(range(n), key=lambda row: (len(ids[row]), ids[row]))
    frame, reasons, kept = frame.iloc[order], reasons[order], kept[order]
    dropped = frame.loc[~kept, ["station", "name", "row"]].assign(reason=reasons[~kept].astype(str))
    synthetic = bool(table.find("synthetic") and flags(table, "synthetic").any())
    return Cleaned(frame[kept].reset_index(drop=True), dropped.reset_index(drop=True), notes, table.source, synthetic)
