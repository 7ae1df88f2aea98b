"""From a station table to the stations of the study, with a reason for each one left out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.table import Table
from skewfield.studies.flood.columns import NOT_DESCRIPTORS, POSITIONS
from skewfield.studies.flood.positions import centroid_too_far
from skewfield.studies.flood.profiles import Profile, UnitedKingdom, profile_for
from skewfield.studies.flood.sources.maxima import Maxima, maxima_of_table, no_peaks
from skewfield.studies.flood.stages.reasons import Reasons
from skewfield.studies.flood.stages.station_columns import (
    carried_along,
    needed_descriptors,
    own_flow_cautions,
    suspect_columns,
)
from skewfield.studies.flood.uk.columns import RECORD_STATISTICS, flags, require_in_range, suitability

_FEWEST_STATIONS = 10


@dataclass(frozen=True, eq=False)
class Cleaned:
    """Gauges that are fit for use. Each table is sorted by id, so nothing later depends on the order of the file.

    Attributes:
        stations: those that every model can use.
        gauges: those that the catchment model learns from: the stations, and any urban or incomplete ones.
        dropped: each row that is not among the stations, with its `reason` and whether it is still `learnt_from`.
        notes: what was assumed or converted.
        source: the name of the file.
        synthetic: whether the gauges are made up.
        profile: by which they were read.
        peaks: the gauges' accepted annual maxima, and no rows if there are none.
        flow_kind: "instantaneous peaks", "daily means", or "" if it is not stated.
        cautions: about columns that look derived from the gauges' own flows.
        suspect_columns: those of them that are in use.
    """

    stations: pd.DataFrame
    gauges: pd.DataFrame
    dropped: pd.DataFrame
    notes: list[str]
    source: str
    synthetic: bool
    profile: Profile
    peaks: pd.DataFrame = field(default_factory=no_peaks)
    flow_kind: str = ""
    cautions: list[str] = field(default_factory=list)
    suspect_columns: list[str] = field(default_factory=list)

    @property
    def reading_notes(self) -> list[str]:
        """The notes, and one sentence that counts the stations left out."""
        if self.dropped.empty:
            return self.notes
        total = len(self.dropped) + len(self.stations)
        reasons = self.dropped["reason"].str.replace(r"at the position of [^;]*", "at another's position", regex=True)
        counts = listing((f"{reason} ({count})" for reason, count in reasons.value_counts().items()), 3)
        left_out = f"Left out {len(self.dropped)} of {total} stations: {counts}."
        if further := len(self.gauges) - len(self.stations):
            left_out += f" The catchment model still learns from {further} of them."
        return [*self.notes, left_out]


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


def _note_assumptions(assumptions: Mapping[str, Mask], ids: Labels, used: Mask, notes: list[str]) -> None:
    for words, rows in assumptions.items():
        if rows[used].all():
            notes.append(f"{words} (all {used.sum()}).")
        elif (rows & used).any():
            notes.append(f"{words} ({(rows & used).sum()} of {used.sum()}): {listing(sorted(ids[rows & used]), 12)}.")


def clean_stations(
    table: Table,
    descriptors: Sequence[str],
    optional_descriptors: Collection[str],
    max_urban_extent: float | None,
    suitable_only: bool,
    maxima: Table | Maxima | None = None,
    *,
    profile: str | None = None,
    choices: Mapping[str, Any] | None = None,
    flow_kind: str = "",
) -> Cleaned:
    """Keep the stations that every model can use, and say why each other is left out.

    Args:
        table: a row a station, as its file gives it.
        descriptors: those that a UK station must have, besides the four of the FEH 2008 equation.
        optional_descriptors: those of them that the table may lack altogether.
        max_urban_extent: a UK station's URBEXT2000 must be below this, if both are known.
        suitable_only: whether to leave out stations that are marked as unfit for QMED.
        maxima: annual maxima. If there are any, QMED is their median and not the table's column.
        profile: the name of one. By default the table's columns choose it.
        choices: the user's, of descriptors.
        flow_kind: what the flows are, if the maxima do not say.
    """
    country = profile_for(table, profile, choices)
    is_uk = country.name == UnitedKingdom.name
    table = country.with_standard_names(table)
    notes = list(table.notes)
    ids = table.ids("station")
    unknown = np.full(len(table), np.nan)
    maxima = maxima_of_table(maxima) if isinstance(maxima, Table) else maxima
    needed = needed_descriptors(table, country, descriptors, optional_descriptors)
    if maxima is None and not table.find("QMED") and not is_uk:
        raise InputError(f"{table.source} has no column 'qmed'. Add one in m³/s, or give the gauges' annual maxima.")
    values = {"QMED": table.numbers("QMED") if maxima is None else median_annual_maxima(maxima, ids, notes)}
    values |= {name: country.measured(table, name) for name in needed}
    country.require_positions(table)
    gauge = country.positions(table, "station", ids, notes)
    centroid = country.positions(table, "centroid", ids, notes)
    urban = table.numbers("URBEXT2000") if is_uk and table.find("URBEXT2000") else unknown
    require_in_range(table, "URBEXT2000", urban, np.ones(len(table), dtype=bool))
    if maxima is not None:
        years = maxima.summary(ids)[1]
    else:
        years = table.numbers("n_years") if table.find("n_years") else unknown

    reasons = Reasons(len(table))
    uses = suitability(table)
    if suitable_only and uses is not None:
        reasons.drop(uses == "Neither", "not suitable for QMED")
    if max_urban_extent is not None:
        reason = f"urban (URBEXT2000 of {max_urban_extent:g} or more)"
        reasons.drop(urban >= max_urban_extent, reason, still_learnt_from=True)
    for name, column in values.items():
        reasons.drop(np.isnan(column), f"no {name}", still_learnt_from=name not in ("QMED", *country.required))
    if maxima is not None or not is_uk:
        reasons.drop(values["QMED"] == 0, "no flow in most years, so QMED is zero")
    no_outlet = np.isnan(gauge.sum(axis=1))
    no_centroid = np.isnan(centroid.sum(axis=1))
    gauge[no_outlet] = centroid[no_outlet]
    reasons.drop(no_outlet & no_centroid, "no gauge position")
    reasons.drop(no_outlet & ~no_centroid & is_uk, "no gauge position", still_learnt_from=True)
    # Degrees are often rounded, so two rivers may seem to share a position. Their areas then tell them apart.
    places = gauge if is_uk else np.column_stack([gauge, [float(f"{area:.2g}") for area in values["AREA"]]])
    reasons.drop_twins(ids, places, years)
    kept = reasons.kept
    for name, column in values.items():
        require_in_range(table, name, column, kept)
    if kept.sum() < _FEWEST_STATIONS:
        commonest = "" if kept.all() else f" The commonest reason is: {pd.Series(reasons.words[~kept]).mode()[0]}."
        raise InputError(
            f"{table.source}: too few rows. {kept.sum()} of {len(table)} are usable.{commonest} Add stations."
        )

    if maxima is not None:
        values["n_years"] = years
    columns: dict[str, Any] = dict(values)
    others = [name for name in (*country.columns_to_read(table), *RECORD_STATISTICS) if name not in values]
    columns |= carried_along(table, country, others, kept, notes)
    numeric = [name for name, column in columns.items() if column.dtype == float]
    for name in numeric:  # a fault stops the study at a station, but a further gauge is only passed over
        reasons.drop(reasons.learnt_from & country.impossible(name, columns[name]), f"impossible {name}")
    text = [name for name in columns if name not in numeric]
    country.choices.check([name for name in numeric if name not in NOT_DESCRIPTORS], text, table.source)
    if uses is not None:
        columns["pooling"] = uses == "Pooling"
    elif table.find("pooling"):
        columns["pooling"] = flags(table, "pooling")
    frame = pd.DataFrame(
        {
            "station": ids,
            "name": table.labels("name") if table.find("name") else "",
            "row": np.arange(1, len(table) + 1),
            "line": np.zeros(len(table), dtype=int) if table.lines is None else table.lines,
            **dict(zip(POSITIONS, [*gauge.T, *centroid.T], strict=True)),
            **columns,
            "profile": country.name,
        }
    ).fillna({"name": ""})

    misplaced = centroid_too_far(frame.assign(AREA=frame["AREA"].abs())) & (not is_uk)
    frame.loc[no_centroid | misplaced, ["centroid_x", "centroid_y"]] = gauge[no_centroid | misplaced]
    assumptions = {
        "Kept, though the urban extent is unknown": np.isnan(urban) & is_uk,
        "The centroid stands in for a missing gauge position": no_outlet,
        "The gauge stands in for a missing centroid": no_centroid,
        "The gauge stands in for a centroid that is too far from it for the catchment's area": misplaced,
    }
    _note_assumptions(assumptions, ids, reasons.learnt_from, notes)
    notes += table.column_notes

    order = sorted(range(len(table)), key=lambda row: (len(ids[row]), ids[row]))
    frame = frame.iloc[order]
    dropped = frame[["station", "name", "row"]].assign(
        reason=reasons.words[order].astype(str), learnt_from=reasons.learnt_from[order]
    )
    gauges = frame[reasons.learnt_from[order]].reset_index(drop=True)
    peaks = no_peaks() if maxima is None else maxima.peaks[maxima.peaks["station"].isin(gauges["station"])]
    suspects = suspect_columns(gauges, country)
    return Cleaned(
        stations=frame[kept[order]].reset_index(drop=True),
        gauges=gauges,
        dropped=dropped[~kept[order]].reset_index(drop=True),
        notes=notes,
        source=table.source,
        synthetic=bool(table.find("synthetic") and flags(table, "synthetic").any()),
        profile=country,
        peaks=peaks.reset_index(drop=True),
        flow_kind=flow_kind or ("" if maxima is None else maxima.flow_kind),
        cautions=own_flow_cautions(gauges, country, suspects),
        suspect_columns=suspects,
    )
