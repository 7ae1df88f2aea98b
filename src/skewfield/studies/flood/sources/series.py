"""Annual maxima from series of daily or finer flows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from skewfield.errors import InputError, listing
from skewfield.studies.flood.sources.flow_tables import Areas, FlowTable
from skewfield.studies.flood.sources.maxima import Maxima, maxima_of_rows
from skewfield.studies.flood.sources.options import DAILY_MEANS, INSTANTANEOUS, FlowOptions, flow_hint
from skewfield.studies.flood.sources.water_years import OCTOBER, quiet_month, year_words, years_from
from skewfield.studies.flood.uk.columns import flags

# A logger on local time repeats an hour each year. More repeats than this share are of different series.
_MOST_REPEATED = 0.01


def maxima_of_readings(tables: Sequence[FlowTable], source: str, flows: FlowOptions, areas: Areas | None) -> Maxima:
    """The annual maxima of some tables of dated flows. A station's series may run through several of them."""
    parts = [_readings(each, areas).assign(file=number) for number, each in enumerate(tables)]
    readings = pd.concat(parts, ignore_index=True)
    notes = [note for each in tables for note in each.table.all_notes]
    measured = readings.dropna(subset="flow").drop_duplicates(["station", "moment", "flow"])
    times = measured.drop_duplicates(["station", "moment"])
    per_day = times.groupby(["station", times["moment"].dt.normalize()]).size()
    is_finer = per_day.groupby("station").mean() > 1.5
    if is_finer.nunique() > 1 and not flows.kind:
        raise InputError(
            f"{source} has daily flows at {listing(is_finer.index[~is_finer], 3)} and finer ones at "
            f"{listing(is_finer.index[is_finer], 3)}. A flood's peak is above its daily mean, so give flows of one "
            f"kind, or say which they all are with {flow_hint('kind', 'KIND')}."
        )
    repeated = measured[measured.duplicated(["station", "moment"])]
    if len(repeated) > (_MOST_REPEATED * len(measured) if is_finer.any() else 0):
        found = tables[repeated["file"].iloc[0]]
        raise InputError(
            f"{found.table.locate(repeated['row'].iloc[0], found.date_column or 'day')}: an earlier row has another "
            "flow for this time. Keep one series of flows for each station, and name the stations in a column "
            "'station'."
        )
    flow_kind = flows.kind or (INSTANTANEOUS if is_finer.any() else DAILY_MEANS)
    return maxima_of_months(monthly_peaks(readings), source, flows, flow_kind, notes)


def _readings(found: FlowTable, areas: Areas | None) -> pd.DataFrame:
    table = found.table
    parts = [
        pd.DataFrame({"station": found.stations(column), "moment": found.moments, "flow": found.flows(column, areas)})
        for column in found.columns
    ]
    readings = pd.concat(parts).rename_axis("row").reset_index()
    if table.find("rejected"):
        readings.loc[flags(table, "rejected")[readings["row"]], "flow"] = np.nan
    for name, column in (("station", found.id_column), ("moment", found.date_column)):
        lost = readings.loc[readings[name].isna() & readings["flow"].notna(), "row"]
        if len(lost):
            raise InputError(f"{table.locate(lost.iloc[0], str(column))}: the cell is empty. Fill it in.")
    return readings.dropna(subset=["station", "moment"])


def monthly_peaks(readings: pd.DataFrame) -> pd.DataFrame:
    """All that annual maxima need of `station`, `moment` and `flow`, whichever month the year starts in.

    Returns:
        For each `station` and `month`: the highest `flow`, the `days` that have one, and the `negative` readings.
    """
    moments = readings["moment"].to_numpy()
    # Below zero is a code for a gap, or the tide running upstream. Neither shows how high the river's own flow was.
    known = readings["flow"].to_numpy() >= 0
    rows = pd.DataFrame(
        {
            "station": readings["station"].to_numpy(),
            "month": moments.astype("datetime64[M]"),
            "flow": np.where(known, readings["flow"], np.nan),
            "day": np.where(known, moments.astype("datetime64[D]").astype(np.int64), np.nan),
            "negative": readings["flow"].to_numpy() < 0,
        }
    )
    months = rows.groupby(["station", "month"])
    return months.agg(flow=("flow", "max"), days=("day", "nunique"), negative=("negative", "sum")).reset_index()


def maxima_of_months(
    months: pd.DataFrame, source: str, flows: FlowOptions, flow_kind: str, earlier_notes: Sequence[str]
) -> Maxima:
    """The maxima of the water years that are complete enough, from `monthly_peaks`."""
    gauged = months[months["days"] > 0]
    if gauged.empty:
        raise InputError(f"{source} is a flow series with no flows in it. Give one with some.")
    first_month = flows.first_month or quiet_month(gauged)
    years = _years_of_record(gauged, first_month)
    complete = years["share"] >= flows.completeness
    rule = f"a flow on at least {100 * flows.completeness:g}% of its days"
    if not complete.any():
        raise InputError(
            f"{source} is a flow series, but no water year has {rule}; the fullest has {years['share'].max():.0%}. "
            f"Give a longer series, or lower {flow_hint('completeness', 'SHARE')}."
        )
    notes = [
        *earlier_notes,
        f"{source} is a flow series. Its {complete.sum()} annual maxima are {flow_kind}, in "
        f"{year_words(first_month)}. A year counts if it has {rule}.",
    ]
    if flows.first_month is None and first_month != OCTOBER:
        notes.append(
            f"{source}: October is in the flood season, so the water year starts at the driest time of year. "
            f"To choose another month, give {flow_hint('water_year_start', 'MONTH')}."
        )
    if negative := months["negative"].sum():
        notes.append(f"{source}: {negative} flows below zero were taken as missing.")
    notes += _notes_on_gaps(years, complete, sorted(set(months["station"])), first_month, source)
    reasons = np.where(complete, "", [f"a flow on {int(100 * share)}% of days" for share in years["share"]])
    return maxima_of_rows(years.assign(reason=reasons), source, notes, flow_kind)


def _years_of_record(gauged: pd.DataFrame, first_month: int) -> pd.DataFrame:
    """Every year from a station's first flow to its last, with its highest `flow` and the `share` of days covered."""
    gauged = gauged.assign(water_year=years_from(gauged["month"].to_numpy(), first_month).astype(int))
    years = gauged.groupby(["station", "water_year"]).agg(flow=("flow", "max"), days=("days", "sum"))
    spans = gauged.groupby("station")["water_year"].agg(["min", "max"])
    every_year = [(station, year) for station, first, last in spans.itertuples() for year in range(first, last + 1)]
    years = years.reindex(pd.MultiIndex.from_tuples(every_year, names=years.index.names)).reset_index()
    starts = (12 * (years["water_year"].to_numpy() - 1970) + first_month - 1).astype("datetime64[M]")
    lengths = ((starts + 12).astype("datetime64[D]") - starts.astype("datetime64[D]")).astype(int)
    return years.assign(share=years["days"].fillna(0) / lengths)


def _notes_on_gaps(
    years: pd.DataFrame, complete: pd.Series, stations: Sequence[str], first_month: int, source: str
) -> list[str]:
    def named(rows: pd.DataFrame) -> str:
        places = []
        for station, own in rows.groupby("station")["water_year"]:
            labels = (year if first_month == 1 else f"{year}/{(year + 1) % 100:02}" for year in own)
            places.append(f"{station} in {listing(labels, 30 if len(stations) == 1 else 4)}".removeprefix(" in "))
        return listing(places, 6, "; ")

    notes = []
    incomplete = years[~complete]
    if len(incomplete):
        notes.append(f"{source}: {len(incomplete)} incomplete years were left out: {named(incomplete)}.")
    highest = years[complete].groupby("station")["flow"].max()
    records = incomplete[incomplete["flow"] > highest.reindex(incomplete["station"]).to_numpy()]
    if len(records):
        notes.append(
            f"{source}: {len(records)} of those years hold a higher flow than any year that was kept, so rare floods "
            f"may be underestimated: {named(records)}. To keep them, lower {flow_hint('completeness', 'SHARE')}."
        )
    if lost := [station for station in stations if station not in highest.index]:
        notes.append(f"{source}: {len(lost)} stations have no complete year: {listing(lost)}.")
    return notes
