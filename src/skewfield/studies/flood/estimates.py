"""Flood estimates for a list of catchments: as dicts, as a table and in words."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.extremes.distributions import non_exceedance
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary, Text
from skewfield.io.exports import NOTES_COLUMN, plain, significant
from skewfield.studies.flood.frequency.design_floods import add_design_floods, feh_estimates
from skewfield.studies.flood.frequency.growth_model import GrowthModel, has_growth_curves
from skewfield.studies.flood.frequency.modelled_floods import GROWTH_NOT_CONVERGED, add_modelled_floods
from skewfield.studies.flood.model.catchment_model import NOT_CONVERGED
from skewfield.studies.flood.model.index_flood import Site, index_floods, models_for
from skewfield.studies.flood.model.saved import Saved
from skewfield.studies.flood.network import Network
from skewfield.studies.flood.notices import SYNTHETIC
from skewfield.studies.flood.profiles import PROFILES, Profile, UnitedKingdom
from skewfield.studies.flood.subjects import Subjects, with_both_ends
from skewfield.studies.flood.uk.towns import describe_towns

USUAL_PERIODS = (2.0, 5.0, 10.0, 25.0, 50.0, 100.0, 200.0)
_RULE = "-" * 80
_NUMBERS = ("qmed", "lower_95", "upper_95", "lower_68", "upper_68", "fse", "qmed_rural", "uaf", "qmed_ungauged")
_FLOOD_COLUMNS = ("return_period", "growth_factor", "flood", "lower_95", "upper_95")
_NOTABLE_URBAN_FACTOR = 1.03
_NO_ESTIMATE: Site = {
    **dict.fromkeys((*_NUMBERS, "urban_method", "degrees_of_freedom", "record", "feh2008", "feh2025", "pooling")),
    **dict.fromkeys(("gauges", "floods", "descriptors_used", "outside_range"), ()),
    **dict.fromkeys(("modelled_floods", "leading_descriptors"), ()),
    "growth": None,
}


@dataclass(frozen=True, eq=False, repr=False)
class FloodEstimates(Fitted, Sequence[Site]):
    """What `skewfield.qmed` returns: a dict a catchment, in the order given, as `skewfield qmed --json` prints them.

    Real gauges may not be redistributed, so `save()` leaves out their table and their annual maxima. The file holds
    only what the audit sheets show: each gauge's number and centroid, the name, area, QMED and record length of those
    that weigh most at a catchment, and the L-moment ratios of each pooling group. Check the terms before sharing it.

    Attributes:
        sites: the dicts, whose keys are listed in docs/qmed.md.
        notes: which gauges were used, and what was assumed or dropped in reading.
        network: the cleaned gauges. It is None in a result that was loaded from a file.
        gauge_source: the name of the gauges' file.
        gauge_centroids: `centroid_x` and `centroid_y` by station, for the audit sheets' maps.
        synthetic_gauges: whether the gauges are made up.

    Examples:
        >>> import skewfield
        >>> estimates = skewfield.qmed(skewfield.example_data("flood", "catchments"), skewfield.example_data("flood"))
        >>> [site["id"] for site in estimates]
        ['a', 'b', 'c']
        >>> print(estimates.params["a"] == estimates[0]["qmed"])
        True
    """

    _PLOT = "skewfield.studies.flood.report.figures.estimates:estimates_figure"

    sites: list[Site]
    notes: list[str]
    network: Network | None = field(default=None, metadata={"stored": False})
    _: KW_ONLY
    gauge_source: str
    gauge_centroids: pd.DataFrame
    synthetic_gauges: bool

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, index: int) -> Site:  # type: ignore[override]
        return self.sites[index]

    def __iter__(self) -> Iterator[Site]:
        return iter(self.sites)

    def __repr__(self) -> str:
        return f"<skewfield.FloodEstimates of {len(self)} catchments from {len(self.gauge_centroids)} gauges>"

    @property
    def params(self) -> pd.Series:
        """Each catchment's QMED in m³/s, or NaN if it has none, by its id. A second `a` is labelled `a (2)`."""
        seen: Counter[str] = Counter()
        labels = []
        for site in self.sites:
            seen[site["id"]] += 1
            count = seen[site["id"]]
            labels.append(site["id"] if count == 1 else f"{site['id']} ({count})")
        return pd.Series([site["qmed"] for site in self.sites], index=labels, dtype=float, name="qmed")

    @property
    def profile(self) -> type[Profile]:
        """The country's profile, with the `caution` and the `acknowledgement` that the estimates must carry."""
        return PROFILES[self.sites[0].get("profile", UnitedKingdom.name)]

    @property
    def converged(self) -> bool:
        """Whether the covariance of every model that was used converged."""
        return {NOT_CONVERGED, GROWTH_NOT_CONVERGED}.isdisjoint(self.warnings)

    @property
    def warnings(self) -> list[str]:
        """Every catchment's warnings, each once. A catchment's own are under `warnings` in its dict."""
        return list(dict.fromkeys(warning for site in self.sites for warning in site["warnings"]))

    def _describe(self) -> Summary:
        first, *others = self.sites
        summary = Summary(*_heading(first))
        _describe_site(summary, first)
        for site in others:
            summary.text("\n".join([_RULE, *_heading(site)]))
            _describe_site(summary, site)
        acknowledgement = "" if self.synthetic_gauges else self.profile.acknowledgement
        summary.text(f"{_RULE}\n{self.profile.caution} {acknowledgement}".strip())
        return summary

    def summary(self) -> Text:
        """The estimates as `skewfield qmed` prints them.

        Returns:
            Text to print, in which each warning stands with its own catchment and not at the end.
        """
        return self._describe().as_text(self.converged, warnings=())

    def _repr_html_(self) -> str:
        return self._describe().as_html(self.converged, warnings=())

    def to_dict(self) -> dict[str, Any]:
        """The estimates as plain values, for JSON.

        Returns:
            `params`, `converged`, `warnings`, `notes` and `sites`. A number that is not finite is None.
        """
        shared = {"params": self.params.to_dict(), "converged": self.converged, "warnings": self.warnings}
        return dict(plain({**shared, "notes": self.notes, "sites": self.sites}))

    def to_frame(self) -> pd.DataFrame:
        """The estimates as `skewfield qmed --csv` writes them.

        Returns:
            A row a catchment. If anything was assumed or dropped in reading, a last column says so.
        """
        frame = pd.DataFrame(map(_as_row, self.sites)).astype(dict.fromkeys(_NUMBERS, float))
        notes = [" ".join([*site["reading_notes"], *site["gauge_notes"]]) for site in self.sites]
        return frame.assign(**{NOTES_COLUMN: notes}) if any(notes) else frame


def title_of(site: Site) -> str:
    """A catchment's id and name."""
    return f"{site['id']} {site['name']}".strip()


def qmed_by_method(site: Site) -> list[Site]:
    """A row for each way in which a catchment's QMED was estimated, with any urban factor in it."""
    rows = [{"method": "Catchment process model", "qmed": site["qmed_ungauged"], "uaf": site["uaf"]}]
    if record := site["record"]:
        rows.append({"method": f"Local record of {record['years']} years", "qmed": record["qmed"]})
        rows.append({"method": "The two combined", "qmed": site["qmed"]})
    for year in (2008, 2025):
        if feh := site[f"feh{year}"]:
            if feh["donors"]:
                method = f"FEH {year} with {len(feh['donors'])} donors"
                rows.append({"method": method, "qmed": feh["qmed"], "uaf": feh["uaf"]})
            rows.append({"method": f"FEH {year} equation", "qmed": feh["equation"], "uaf": feh["uaf"]})
    return rows


def _heading(site: Site) -> list[str]:
    if site["qmed"] is None:
        return [title_of(site)]
    answer = (
        f"QMED {significant(site['qmed'])} m³/s; "
        f"68% interval {significant(site['lower_68'])} to {significant(site['upper_68'])}; "
        f"95% {significant(site['lower_95'])} to {significant(site['upper_95'])}; "
        f"factorial standard error {site['fse']:.2f}"
    )
    kind = f" ({site['flow_kind']})" if site.get("flow_kind") else ""
    return [title_of(site), answer + kind]


def _describe_site(summary: Summary, site: Site) -> None:
    """Add all that stands under a catchment's heading."""
    if site["qmed"] is not None:
        summary.table("methods", qmed_by_method(site))
        summary.table("gauges", site["gauges"], "The gauges that weigh most")
    if group := site["pooling"]:
        summary.table("floods", site["floods"], "Design floods in m³/s, by the GLO unless marked GEV")
        about = (
            f"Pooling group (FEH {group['edition']}): {group['total_years']} years, L-CV {group['lcv']:.3f}, "
            f"L-skewness {group['lskew']:.3f}, H2 {group['h2']:.1f} ({group['homogeneity']})"
        )
        members = textwrap.fill(", ".join(member["station"] for member in group["members"]), 110)
        summary.text("\n".join([about, members, *group["notes"]]))
    if growth := site.get("growth"):
        floods = [{name: row[name] for name in _FLOOD_COLUMNS} for row in site["modelled_floods"] or site["floods"]]
        summary.table(
            "modelled floods", floods, f"Design floods in m³/s by the growth model ({growth['distribution']})"
        )
        summary.text("\n".join(growth["notes"]))
    summary.text("\n".join(f"Warning: {warning}" for warning in site["warnings"]))


def _as_row(site: Site) -> Site:
    row = {name: site[name] for name in ("id", "name", *_NUMBERS)}
    for edition in ("feh2008", "feh2025"):
        found = site[edition] or {}
        row[edition] = found.get("qmed", np.nan)
        row[f"{edition}_equation"] = found.get("equation", np.nan)
    row["record_years"] = site["record"]["years"] if site["record"] else 0
    row["gauges"] = "; ".join(f"{gauge['station']} ({gauge['weight']:.2f})" for gauge in site["gauges"])
    row["warnings"] = " ".join(site["warnings"])
    if site["synthetic"]:
        row["data"] = "synthetic"
    for flood in site["floods"]:
        name = f"q{flood['return_period']:g}"
        row |= {name: flood["flood"], f"{name}_gev": flood["flood_gev"]}
        row |= {f"{name}_{end}": flood[end] for end in ("lower_95", "upper_95")}
    for flood in site.get("modelled_floods", ()):
        name = f"q{flood['return_period']:g}_modelled"
        row |= {name: flood["flood"], **{f"{name}_{end}": flood[end] for end in ("lower_95", "upper_95")}}
    if kind := site.get("flow_kind"):
        row["flows"] = kind
    if pooling := site["pooling"]:
        row |= {name: pooling[name] for name in ("lcv", "lskew", "h2")}
        row["pooling_group"] = "; ".join(member["station"] for member in pooling["members"])
    return row


def _left_rural(site: Site, practice: Site) -> list[str]:
    """Each edition of the FEH has its own urban extent, and a site may have only the other's."""
    warnings = []
    for edition, extent in ((2008, "URBEXT2000"), (2025, "URBEXT2015")):
        found = practice[f"feh{edition}"]
        if found and found["uaf"] == 1 and site["uaf"] > _NOTABLE_URBAN_FACTOR:
            warnings.append(f"FEH {edition} takes the catchment as rural for want of {extent}, so it is too low.")
    return warnings


def require_options(return_periods: Sequence[float], year: int) -> None:
    """Refuse an impossible return period or year, before any slow work."""
    non_exceedance(return_periods)
    if not 1900 <= year <= 2200:
        raise InputError(f"The urban extent cannot be brought to the year {year}. Give one from 1900 to 2200.")


def _estimates_by_models(
    sites: pd.DataFrame,
    network: Network,
    profile: Profile,
    periods: Sequence[float],
    year: int,
    records: Mapping[int, Floats],
    saved: Saved,
) -> list[Site]:
    """Each site by a model of the descriptors that it has."""
    found: dict[int, Site] = {}
    for rows, model in models_for(sites, network.gauges, profile, saved.fit):
        group = sites.iloc[rows].reset_index(drop=True)
        local = {position: records[row] for position, row in enumerate(rows) if row in records}
        results = index_floods(model, group, network.gauges, year, local)
        if periods and has_growth_curves(network.gauges, network.peaks):
            growth = GrowthModel.train(network.gauges, network.peaks, model.encoding, saved.fit)
            key = "modelled_floods" if profile.name == UnitedKingdom.name else "floods"
            add_modelled_floods(results, group, growth, periods, local, key)
        found |= dict(zip(rows.tolist(), results, strict=True))
    return [found[row] for row in range(len(sites))]


def _add_uk_practice(
    results: list[Site],
    sites: pd.DataFrame,
    network: Network,
    periods: Sequence[float],
    year: int,
    records: Mapping[int, Floats],
) -> None:
    """The urban adjustment, the FEH's own estimates of QMED, and its pooled design floods."""
    describe_towns(results, sites, year)
    if periods:
        add_design_floods(results, sites, network.pooling, periods, year, records)
    for site, practice in zip(results, feh_estimates(sites, network.gauges, year), strict=True):
        site |= {**practice, "warnings": site["warnings"] + _left_rural(site, practice)}


def estimate(
    subjects: Subjects,
    network: Network,
    profile: Profile,
    return_periods: Sequence[float],
    year: int,
    records: Mapping[int, Floats],
    saved: Saved,
) -> FloodEstimates:
    """QMED, and any design floods. A catchment that lacks a needed descriptor gets only a warning.

    Args:
        subjects: the catchments.
        network: the gauges.
        profile: of the country, with the user's choices of descriptors.
        return_periods: of the design floods, in years.
        year: to which urban extent is brought.
        records: annual maxima at the catchments themselves, by the catchment's row.
        saved: where trained covariances are kept.
    """
    require_options(return_periods, year)
    is_uk = profile.name == UnitedKingdom.name
    periods = sorted(set(return_periods))
    if not is_uk and has_growth_curves(network.gauges, network.peaks):
        periods = periods or list(USUAL_PERIODS)
    elif periods and not is_uk:
        raise InputError(
            f"{network.source} has too few gauges with annual maxima, or with Lcv, LSkew and n_years, for a growth "
            "curve. Give the gauges' maxima with --amax FILE, or leave out the return periods."
        )
    elif periods and network.pooling.empty:
        raise InputError(
            f"{network.source} has no gauge fit for pooling with annual maxima, or with Lcv, LSkew and n_years, so "
            "there is no growth curve. Give the gauges' maxima with --amax FILE, or use an NRFA release."
        )
    given = subjects.frame
    rows = np.flatnonzero(given["problem"] == "").tolist()
    sites, cautions = with_both_ends(given.iloc[rows].reset_index(drop=True), network.has_centroids)
    local = {position: records[row] for position, row in enumerate(rows) if row in records}
    found = _estimates_by_models(sites, network, profile, periods, year, local, saved)
    if is_uk:
        _add_uk_practice(found, sites, network, periods, year, local)
    for site, earlier in zip(found, cautions, strict=True):
        site["warnings"] = earlier + site["warnings"]
    of_catchment_files = {note for notes in given["notes"] for note in notes}
    of_records = [note for note in subjects.notes if note not in of_catchment_files]
    gauge_notes = network.reading_notes
    by_row = dict(zip(rows, found, strict=True))
    results = []
    for row, each in enumerate(given.to_dict("records")):
        site = by_row.get(row) or {"warnings": [f"No estimate. {each['problem']}"]}
        synthetic = bool(network.synthetic or each["synthetic"])
        about = {
            "year": year,
            "source": each["source"],
            "profile": profile.name,
            "crs": profile.crs,
            "flow_kind": network.flow_kind,
            "area": each["AREA"],
            "outlet": [each["station_x"], each["station_y"]],
            "centroid": [each["centroid_x"], each["centroid_y"]],
            "descriptors": {name: each[name] for name in each["columns"] if pd.notna(each[name])},
            "synthetic": synthetic,
            "warnings": [SYNTHETIC, *site["warnings"]] if synthetic else site["warnings"],
            "reading_notes": [*each["notes"], *of_records],
            "gauge_notes": gauge_notes,
        }
        results.append({"id": each["station"], "name": each["name"], **_NO_ESTIMATE, **site, **about})
    used = f"The estimates rest on {len(network.gauges)} gauges of {network.source}"
    if network.left_out:
        used += f"; {len(network.left_out)} other stations are unsuitable, incomplete or replaced"
    notes = dict.fromkeys([*subjects.notes, f"{used}.", *network.notes, *gauge_notes])
    return FloodEstimates(
        results,
        list(notes),
        network,
        gauge_source=Path(network.source).name,
        gauge_centroids=network.gauges.set_index("station")[["centroid_x", "centroid_y"]],
        synthetic_gauges=network.synthetic,
    )
