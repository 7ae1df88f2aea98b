"""Flood estimates for a list of catchments: as dicts, as a table and in words."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary, Text
from skewfield.io.exports import NOTES_COLUMN, plain, significant
from skewfield.studies.flood.frequency.modelled_floods import GROWTH_NOT_CONVERGED
from skewfield.studies.flood.model.catchment_model import NOT_CONVERGED
from skewfield.studies.flood.network import Network
from skewfield.studies.flood.profiles import PROFILES, Profile, UnitedKingdom
from skewfield.studies.flood.site import Site

_RULE = "-" * 80
NUMBERS = ("qmed", "lower_95", "upper_95", "lower_68", "upper_68", "fse", "qmed_rural", "uaf", "qmed_ungauged")
_FLOOD_COLUMNS = ("return_period", "growth_factor", "flood", "lower_95", "upper_95", "flood_with_allowance")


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
        frame = pd.DataFrame(map(_as_row, self.sites)).astype(dict.fromkeys(NUMBERS, float))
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
        rows.append({"method": "The two combined", "qmed": site.get("qmed_model", site["qmed"])})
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


def _basis(site: Site) -> str:
    """What QMED is, if a decision has made it other than the model's."""
    sources = {"feh": f"that of FEH {site.get('basis_edition')}", "record": "the record's", "number": "as given"}
    source = sources.get(site.get("basis", ""))
    return f"By decision, QMED is {source}." if source else ""


def _gauge_on_the_river(site: Site) -> str:
    gauge = site.get("gauge")
    if not gauge or gauge["relation"] == "at":
        return ""
    return (
        f"Gauge {gauge['station']} seems to be {gauge['km']:.1f} km {gauge['relation']} ({significant(gauge['area'])} "
        f"km², QMED {significant(gauge['qmed'])} m³/s), and has {gauge['share']:.0%} of the weight in the model."
    )


def _describe_site(summary: Summary, site: Site) -> None:
    """Add all that stands under a catchment's heading."""
    if site["qmed"] is not None:
        summary.text("\n".join(filter(None, [_basis(site), _gauge_on_the_river(site), *site.get("notes", ())])))
        summary.table("methods", qmed_by_method(site))
        summary.table("gauges", site["gauges"], "The gauges that weigh most")
    if group := site["pooling"]:
        family = (site.get("distribution") or "glo").upper()
        summary.table("floods", site["floods"], f"Design floods in m³/s, by the {family} unless marked GEV")
        about = (
            f"Pooling group (FEH {group['edition']}): {group['total_years']} years, L-CV {group['lcv']:.3f}, "
            f"L-skewness {group['lskew']:.3f}, H2 {group['h2']:.1f} ({group['homogeneity']})"
        )
        members = textwrap.fill(", ".join(member["station"] for member in group["members"]), 110)
        summary.text("\n".join([about, members, *group["notes"]]))
    if growth := site.get("growth"):
        floods = [
            {name: row[name] for name in _FLOOD_COLUMNS if name in row}
            for row in site["modelled_floods"] or site["floods"]
        ]
        summary.table(
            "modelled floods", floods, f"Design floods in m³/s by the growth model ({growth['distribution']})"
        )
        summary.text("\n".join(growth["notes"]))
    if single := site.get("single_site"):
        floods = [{name: row[name] for name in _FLOOD_COLUMNS if name in row} for row in single["floods"]]
        summary.table("single site", floods, f"By the record alone ({single['fits'][single['distribution']]['name']})")
    if decisions := site.get("decisions"):
        effects = [{"choice": f"{each['name']}: {each['choice']}", "percent": each["effect"]} for each in decisions]
        summary.table("decisions", effects, f"Decisions, with their effects on {decisions[0]['measure']}")
    summary.text("\n".join(f"Warning: {warning}" for warning in site["warnings"]))


def _as_row(site: Site) -> Site:
    row = {name: site[name] for name in ("id", "name", *NUMBERS)}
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
    for flood in site["floods"] if site.get("climate_change") else ():
        row[f"q{flood['return_period']:g}_with_allowance"] = flood["flood_with_allowance"]
    if gauge := site.get("gauge"):
        row["gauge"] = f"{gauge['station']} ({gauge['relation']})"
    if decisions := site.get("decisions"):
        row["decisions"] = "; ".join(f"{each['name']}: {each['choice']}" for each in decisions)
    if kind := site.get("flow_kind"):
        row["flows"] = kind
    if pooling := site["pooling"]:
        row |= {name: pooling[name] for name in ("lcv", "lskew", "h2")}
        row["pooling_group"] = "; ".join(member["station"] for member in pooling["members"])
    return row
