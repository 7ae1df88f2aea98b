"""Flood estimates for a list of catchments, as records and as a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.extremes.distributions import non_exceedance
from skewfield.io.exports import NOTES_COLUMN
from skewfield.studies.flood.frequency.design_floods import add_design_floods, feh_estimates
from skewfield.studies.flood.model.index_flood import Site, index_floods
from skewfield.studies.flood.model.saved import Saved
from skewfield.studies.flood.network import Network
from skewfield.studies.flood.notices import SYNTHETIC
from skewfield.studies.flood.subjects import Subjects, with_both_ends
from skewfield.studies.flood.uk.columns import DESCRIPTORS

_NUMBERS = ("qmed", "lower_95", "upper_95", "lower_68", "upper_68", "fse", "qmed_rural", "uaf", "qmed_ungauged")
_NOTABLE_URBAN_FACTOR = 1.03
_NO_ESTIMATE: Site = {
    **dict.fromkeys((*_NUMBERS, "urban_method", "degrees_of_freedom", "record", "feh2008", "feh2025", "pooling")),
    **dict.fromkeys(("gauges", "floods", "descriptors_used", "outside_range"), ()),
}


@dataclass(frozen=True, eq=False, repr=False)
class FloodEstimates(Sequence[Site]):
    """Made by `skewfield.qmed`: a dict a catchment, in the order given, as `skewfield qmed --json` prints them."""

    sites: list[Site]
    notes: list[str]
    network: Network

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, index: int) -> Site:  # type: ignore[override]
        return self.sites[index]

    def __iter__(self) -> Iterator[Site]:
        return iter(self.sites)

    def __repr__(self) -> str:
        return f"<skewfield.FloodEstimates of {len(self)} catchments from {len(self.network.gauges)} gauges>"

    def to_frame(self) -> pd.DataFrame:
        """A row a catchment. If anything was assumed or dropped in reading, a last column says so."""
        frame = pd.DataFrame(map(_flat, self.sites)).astype(dict.fromkeys(_NUMBERS, float))
        notes = [" ".join([*site["reading_notes"], *site["gauge_notes"]]) for site in self.sites]
        return frame.assign(**{NOTES_COLUMN: notes}) if any(notes) else frame


def _flat(site: Site) -> Site:
    row = {name: site[name] for name in ("id", "name", *_NUMBERS)}
    for edition in ("feh2008", "feh2025"):
        found = site[edition] or {}
        row |= {edition: found.get("qmed", np.nan), f"{edition}_equation": found.get("equation", np.nan)}
    row["record_years"] = site["record"]["years"] if site["record"] else 0
    row["gauges"] = "; ".join(f"{gauge['station']} ({gauge['weight']:.2f})" for gauge in site["gauges"])
    row |= {"warnings": " ".join(site["warnings"]), **({"data": "synthetic"} if site["synthetic"] else {})}
    for flood in site["floods"]:
        name = f"q{flood['return_period']:g}"
        row |= {name: flood["flood"], f"{name}_gev": flood["flood_gev"]}
        row |= {f"{name}_{end}": flood[end] for end in ("lower_95", "upper_95")}
    if pooling := site["pooling"]:
        row |= {name: pooling[name] for name in ("lcv", "lskew", "h2")}
        row["pooling_group"] = "; ".join(member["station"] for member in pooling["members"])
    return row


def _left_rural(site: Site, practice: Site) -> list[str]:
    """Each edition of the FEH has its own urban extent, and a site may have only the other's."""
    return [
        f"FEH {edition} takes the catchment as rural for want of {extent}, so it is too low."
        for edition, extent in ((2008, "URBEXT2000"), (2025, "URBEXT2015"))
        if (found := practice[f"feh{edition}"]) and found["uaf"] == 1 and site["uaf"] > _NOTABLE_URBAN_FACTOR
    ]


def require_options(return_periods: Sequence[float], year: int) -> None:
    non_exceedance(return_periods)
    if not 1900 <= year <= 2200:
        raise InputError(f"The urban extent cannot be brought to the year {year}. Give one from 1900 to 2200.")


def estimate(
    subjects: Subjects,
    network: Network,
    return_periods: Sequence[float],
    year: int,
    records: Mapping[int, Floats],
    saved: Saved,
) -> FloodEstimates:
    require_options(return_periods, year)
    if len(return_periods) and network.pooling.empty:
        raise InputError(
            f"{network.source} has no gauge fit for pooling with annual maxima, or with Lcv, LSkew and n_years, so "
            "there is no growth curve. Give the gauges' maxima with --amax FILE, or use an NRFA release."
        )
    given = subjects.frame
    rows = np.flatnonzero(given["problem"] == "").tolist()
    sites, cautions = with_both_ends(given.iloc[rows].reset_index(drop=True), network.has_centroids)
    local = {position: records[row] for position, row in enumerate(rows) if row in records}
    found = index_floods(sites, network.gauges, year, local, saved.fit)
    if len(return_periods):
        add_design_floods(found, sites, network.pooling, sorted(set(return_periods)), year, local)
    for site, practice, earlier in zip(found, feh_estimates(sites, network.gauges, year), cautions, strict=True):
        site |= {**practice, "warnings": earlier + site["warnings"] + _left_rural(site, practice)}
    of_catchment_files = {note for notes in given["notes"] for note in notes}
    of_records = [note for note in subjects.notes if note not in of_catchment_files]
    gauge_notes = network.reading_notes
    by_row, results = dict(zip(rows, found, strict=True)), []
    for row, each in enumerate(given.to_dict("records")):
        site = by_row.get(row) or {"warnings": [f"No estimate. {each['problem']}"]}
        synthetic = bool(network.synthetic or each["synthetic"])
        about = {
            "year": year,
            "source": each["source"],
            "outlet": [each["station_x"], each["station_y"]],
            "centroid": [each["centroid_x"], each["centroid_y"]],
            "descriptors": {name: each[name] for name in DESCRIPTORS if name in each and each[name] == each[name]},
            "synthetic": synthetic,
            "warnings": [SYNTHETIC] * synthetic + site["warnings"],
            "reading_notes": [*each["notes"], *of_records],
            "gauge_notes": gauge_notes,
        }
        results.append({"id": each["station"], "name": each["name"], **_NO_ESTIMATE, **site, **about})
    left_out = f"{len(network.left_out)} other stations are urban, unsuitable, incomplete or replaced"
    used = f"The estimates rest on {len(network.gauges)} gauges of {network.source}; {left_out}."
    notes = dict.fromkeys([*subjects.notes, used, *network.notes, *gauge_notes])
    return FloodEstimates(results, list(notes), network)
