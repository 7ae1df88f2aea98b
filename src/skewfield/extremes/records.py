"""Reading maxima, in wide or long form, with their stations and fragility curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints, Labels
from skewfield.errors import InputError, listing, suggestion
from skewfield.extremes.damage import Fragility
from skewfield.geostat.pairs import planar
from skewfield.io.notes import record
from skewfield.io.table import Table, is_synthetic, label_of
from skewfield.weights.coordinates import read_coordinates, sites_at

FEWEST_SITES = 3
FEWEST_REPLICATES = 10
MOST_CHOSEN = 12


class TooFewRecords(InputError):
    """The maxima are sound, but too few to measure dependence."""


@dataclass(frozen=True)
class Maxima:
    """`values` is replicates × sites, with NaN for a gap. Both are sorted by label, and `xy` is planar."""

    values: Floats
    replicates: Labels
    ids: Labels
    xy: Floats
    units: str = "coordinate units"
    synthetic: bool = False
    notes: tuple[str, ...] = ()

    def chosen(self, sites: Sequence[object]) -> Ints:
        """The positions of these sites, in order of id."""
        place = {label: j for j, label in enumerate(self.ids)}
        labels = [label_of(site) for site in sites]
        for label in labels:
            if label not in place:
                raise InputError(
                    f"The chosen site {label} has no usable maxima: it is unknown, or they are too few or all equal. "
                    f"{suggestion(label, place)}"
                )
        if not 2 <= len(set(labels)) == len(labels) <= MOST_CHOSEN:
            raise InputError(f"Choose from 2 to {MOST_CHOSEN} different sites, not {listing(labels, 20)}.")
        return np.sort([place[label] for label in labels])


def _required_labels(table: Table, column: str) -> Labels:
    labels = table.labels(column)
    if pd.isna(labels).any():
        row = int(pd.isna(labels).argmax())
        raise InputError(f"{table.locate(row, column)}: the value is missing. Fill it in, or remove the row.")
    return labels


def _long(data: Table, known: Labels, where: str, station: str, replicate: str, value: str) -> pd.DataFrame:
    """Replicates × sites, from a row a maximum."""
    rows = pd.DataFrame({"site": _required_labels(data, station), "replicate": _required_labels(data, replicate)})
    unknown = ~rows["site"].isin(known)
    if unknown.any():
        row = int(unknown.argmax())
        raise InputError(f"{data.locate(row, station)}: {rows['site'][row]} is not in {where}. Add it there.")
    repeated = rows.duplicated()
    if repeated.any():
        row = int(repeated.argmax())
        raise InputError(
            f"{data.locate(row, replicate)}: {rows['site'][row]} already has a maximum for {rows['replicate'][row]}. "
            "Keep only the larger."
        )
    data.require_filled(value)
    values = data.numbers(value, groups=rows["site"].to_numpy())
    return rows.assign(value=values).pivot(index="replicate", columns="site", values="value")


def _wide(data: Table, known: Labels, where: str, replicate: str) -> tuple[pd.DataFrame, list[str]]:
    """Replicates × sites, from a row a replicate, and a note of any columns that are no station's."""
    columns = {label_of(name): name for name in data.names if name != data.find(replicate)}
    sites = {label: name for label, name in columns.items() if label in set(known)}
    if not sites:
        raise InputError(
            f"No column of {data} is named after a station in {where}. If each row is one maximum, name its column "
            "with 'value'."
        )
    others = [name for label, name in columns.items() if label not in sites and label != "synthetic"]
    frame = pd.DataFrame({label: data.numbers(name) for label, name in sites.items()}, index=data.ids(replicate))
    notes = [f"Left out columns of {data} that are not in {where}: {listing(others, 100)}."] if others else []
    return frame, notes


def read_maxima(
    data: Table,
    stations: Table,
    station: str = "station",
    replicate: str = "year",
    value: str | None = None,
    coords: Sequence[str] | None = None,
    crs: Any = None,
) -> Maxima:
    """Read the maxima and their stations, leaving out, with a note, those whose records are too short.

    With `value`, each row of `data` is one maximum. Without, each row is a replicate, with a column a station.
    """
    known = stations.ids(station)
    notes = [*data.notes, *stations.notes]
    located = read_coordinates(stations, coords, crs)
    if located is None:
        raise InputError(f"{stations} has no coordinates under the usual names. Name the two columns with 'coords'.")
    if value:
        frame = _long(data, known, stations.source, station, replicate, value)
        blank = np.flatnonzero(pd.isna(data.labels(value)))
        if len(blank):
            notes.append(f"{data}: left out for lack of a maximum: {listing(map(data.row_name, blank.tolist()))}.")
    else:
        frame, unused = _wide(data, known, stations.source, replicate)
        notes += unused
    usable = (frame.count() >= FEWEST_REPLICATES) & (frame.nunique() >= 3)
    if left_out := sorted(set(known) - set(frame.columns[usable])):
        notes.append(
            f"Left out stations with fewer than {FEWEST_REPLICATES} maxima, or fewer than 3 different ones: "
            f"{listing(left_out, len(left_out))}."
        )
    if usable.sum() < FEWEST_SITES:
        raise TooFewRecords(
            f"{data} has {usable.sum()} stations with {FEWEST_REPLICATES} or more maxima that vary. "
            f"Give at least {FEWEST_SITES}."
        )
    frame = frame.loc[:, usable].sort_index().sort_index(axis=1)
    empty = frame.index[frame.isna().all(axis=1)]
    if len(empty):
        notes.append(f"Left out replicates with no usable maximum: {listing(empty, len(empty))}.")
    frame = frame.drop(index=empty)
    rows = pd.Index(known).get_indexer(frame.columns)
    xy = located.xy[rows]
    if np.isnan(xy).any():
        row, axis = np.argwhere(np.isnan(xy))[0]
        column = located.columns[axis] if located.columns else "geometry"
        raise InputError(f"{stations.locate(rows[row], column)}: the coordinate is missing. Fill it in.")
    sites = sites_at(known, located, rows)
    made_up = is_synthetic(data) or is_synthetic(stations)
    notes += [*data.column_notes, *stations.column_notes, *located.notes]
    record(*notes)
    labels = frame.index.to_numpy(object)
    return Maxima(frame.to_numpy(float), labels, sites.ids, planar(sites), sites.units, made_up, tuple(notes))


def read_fragility(table: Table, maxima: Maxima, chosen: Ints, station: str = "station") -> list[Fragility]:
    """The curves of each chosen site, from the columns state, median and beta, and `station` if the sites differ."""
    states = _required_labels(table, "state")
    medians = table.numbers("median")
    betas = table.numbers("beta")
    owners = _required_labels(table, station) if table.find(station) else None
    curves = []
    for site, observed in zip(maxima.ids[chosen], maxima.values.T[chosen], strict=True):
        rows = np.arange(len(table)) if owners is None else np.flatnonzero(owners == site)
        try:
            curves.append(Fragility(tuple(states[rows]), tuple(medians[rows]), tuple(betas[rows])))
            curves[-1].probabilities(observed[~np.isnan(observed)])  # refuses curves that cross within the record
        except InputError as error:
            raise InputError(f"{table}, for station {site}: {error}") from error
        if curves[-1].states != curves[0].states:
            raise InputError(f"{table}: give station {site} the same states as the rest, {listing(curves[0].states)}.")
    return curves
