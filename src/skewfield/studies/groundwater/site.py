"""A site: its monitoring results joined to its wells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from skewfield.errors import InputError, listing, suggestion
from skewfield.io.files import PathLike
from skewfield.io.notes import record
from skewfield.io.readers import as_table
from skewfield.io.table import Table, is_synthetic
from skewfield.studies.groundwater.monitoring import LEVEL, NAPL, OMITTED, read_monitoring
from skewfield.studies.groundwater.wells import METRES_IN, read_wells, without_blanks, without_case

Source: TypeAlias = pd.DataFrame | Table | PathLike
_VISIT = ["aquifer", "well", "date"]
_PLACED = [*_VISIT, "east", "north", "row"]
_EARLIEST_YEAR = 1930


@dataclass(frozen=True)
class Site:
    """A site's two tables, read and joined.

    Attributes:
        samples: the solutes' results in ug/l, with the limit as the value of a non-detect.
        levels: the water levels, in the coordinates' units.
        wells: the aquifer and position of each.
        series: each aquifer and solute, also those with no usable row.
        dropped: every row left out, with its reason.
        solutes: all that the data hold, chosen or not.
        units: of the coordinates: metres, feet or empty.
        synthetic: whether either table says that it is made up.
        cautions: what was dropped or is doubtful.
        notes: what else was assumed.
    """

    samples: pd.DataFrame
    levels: pd.DataFrame
    wells: pd.DataFrame
    series: pd.DataFrame
    dropped: pd.DataFrame
    solutes: list[str]
    units: str
    synthetic: bool
    cautions: list[str]
    notes: list[str]

    @property
    def reading_notes(self) -> list[str]:
        """What was assumed or dropped in reading the two tables."""
        return [*self.cautions, *self.notes]

    @property
    def unit_symbol(self) -> str:
        return "ft" if self.units == "feet" else "m"

    def by_series(self) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """Each aquifer and solute, with its samples."""
        for aquifer, solute in zip(self.series["aquifer"], self.series["solute"], strict=True):
            yield aquifer, solute, rows_of(self.samples, aquifer, solute)


def rows_of(frame: pd.DataFrame, aquifer: str, solute: str) -> pd.DataFrame:
    """The rows of one series."""
    return frame[frame["aquifer"].eq(aquifer) & frame["solute"].eq(solute)]


def series_name(aquifer: str, solute: str) -> str:
    """The solute, with its aquifer if that has a name."""
    return f"{solute} in aquifer {aquifer}" if aquifer else solute


def _merged_spellings(rows: pd.DataFrame, wells: pd.DataFrame) -> list[str]:
    notes = []
    for what, frame, key in (("well", pd.concat([rows, wells]), "match"), ("constituent", rows, "key")):
        for names in frame.groupby(key)[what].unique():
            if len(names) > 1:
                notes.append(f"{listing(map(repr, sorted(names)))} were taken as one {what}.")
    for _, own in wells.groupby("match"):
        if len(own) > 1:
            notes.append(f"{own['well'].iloc[0]} is listed in {len(own)} aquifers, and its results count in each.")
    return notes


def _napl_rows(samples: pd.DataFrame, napl: pd.DataFrame, exempt: pd.Series) -> pd.DataFrame:
    """Where free product kept a well from being sampled, each solute is taken to be at its highest."""
    sampled = pd.MultiIndex.from_frame(napl[_VISIT]).isin(pd.MultiIndex.from_frame(samples[_VISIT]))
    highest = samples[~samples["solute"].isin(exempt)].groupby(["aquifer", "solute"])["value"].max().reset_index()
    return napl.loc[~sampled, _PLACED].merge(highest, on="aquifer").assign(censored=False, napl=True)


def _row_cautions(rows: pd.DataFrame, source: str) -> list[str]:
    cautions = []
    for fault, own in rows[~rows["fault"].isin(["", OMITTED])].groupby("fault"):
        subject = "A row was left out because" if len(own) == 1 else f"{len(own)} rows were left out, each because"
        cautions.append(f"{source}, {listing(own['row'], 20)}: {subject} {fault}.")
    for doubtful, doubt in (
        (rows["unknown_flag"], "the flag is not Omit, E-acc, NotInNAPL or Redox, and had no effect."),
        (rows["date"].dt.year < _EARLIEST_YEAR, f"the date is before {_EARLIEST_YEAR}. Check that it is a whole date."),
    ):
        if doubtful.any():
            cautions.append(f"{source}, {listing(rows['row'][doubtful])}: {doubt}")
    return cautions


def chosen_solutes(names: Sequence[str], known: Sequence[str]) -> list[str]:
    """The data's spelling of each name."""
    spelling = {without_case(name): name for name in known}
    for name in names:
        if without_case(name) not in spelling:
            raise InputError(f"The data have no solute '{name}'. {suggestion(name, spelling.values())}")
    return [spelling[without_case(name)] for name in names]


def read_site(data: Source, wells: Source, napl: bool = True, solutes: Sequence[str] | None = None) -> Site:
    """Read GWSDAT's two tables. `napl` substitutes for samples that free product prevented."""
    table = as_table(data)
    well_table = as_table(wells)
    rows = read_monitoring(table)
    listed = read_wells(well_table)
    places = listed.frame.assign(match=listed.frame["well"].map(without_blanks))
    rows["match"] = rows["well"].map(without_blanks)
    notes = [*table.all_notes, *well_table.all_notes, *_merged_spellings(rows, places)]
    unknown = ~rows["match"].isin(places["match"]) & (rows["fault"] == "")
    rows.loc[unknown, "fault"] = [
        f"its well, {name}, has no coordinates in {well_table.source}. Add the well, or correct its name"
        for name in rows["well"][unknown]
    ]
    rows["solute"] = rows["key"].map(rows.groupby("key")["constituent"].agg(lambda names: names.mode().iloc[0]))
    rows["dissolved"] = ~rows["key"].isin([LEVEL, NAPL, ""])
    if not rows["dissolved"].any():
        raise InputError(f"{table.source} has no solute: every Constituent is GW, NAPL or empty. Add concentrations.")
    if omitted := int((rows["fault"] == OMITTED).sum()):
        notes.append(f"Rows flagged Omit were left out: {omitted}.")

    joined = rows.drop(columns="well").merge(places, on="match")
    usable = joined[joined["fault"] == ""]
    samples = usable.loc[usable["dissolved"], ["solute", *_PLACED, "value", "censored"]].assign(napl=False)
    if napl:
        added = _napl_rows(samples, usable[usable["key"] == NAPL], rows["solute"][rows["exempt"]])
        if len(added):
            samples = pd.concat([samples, added])
            notes.append(f"Results added at their solute's maximum, where a well had NAPL and no sample: {len(added)}.")
    levels = usable[usable["key"] == LEVEL]
    # The unit `level` has no length, and is taken to be that of the coordinates.
    scale = (levels["unit"].map(METRES_IN).astype(float) / METRES_IN[listed.units or "metres"]).fillna(1.0)

    series = joined.loc[joined["dissolved"], ["aquifer", "solute"]].drop_duplicates()
    known = sorted(set(rows["solute"][rows["dissolved"]]))
    if unplaced := sorted(set(known) - set(series["solute"])):
        series = pd.concat([series, pd.DataFrame({"aquifer": "", "solute": unplaced})])
    wanted = known
    if solutes:
        wanted = chosen_solutes([solutes] if isinstance(solutes, str) else solutes, known)
    samples = samples[samples["solute"].isin(wanted)]
    series = series[series["solute"].isin(wanted)]
    levels = levels[_PLACED].assign(level=levels["value"] * scale)
    dropped = rows.loc[rows["fault"] != "", ["row", "well", "constituent", "result", "units", "fault"]]
    site = Site(
        samples=samples.sort_values(["solute", *_VISIT, "value", "censored"], ignore_index=True),
        levels=levels.sort_values([*_VISIT, "level"], ignore_index=True),
        wells=listed.frame,
        series=series.sort_values(["aquifer", "solute"], ignore_index=True),
        dropped=dropped.rename(columns={"fault": "reason"}).reset_index(drop=True),
        solutes=known,
        units=listed.units,
        synthetic=is_synthetic(table) or is_synthetic(well_table),
        cautions=[*listed.cautions, *_row_cautions(rows, table.source)],
        notes=notes,
    )
    record(*site.reading_notes)
    return site
