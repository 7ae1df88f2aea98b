"""An HTML audit sheet for each catchment's flood estimate. audit.html.j2 puts its summary together."""

import math
from pathlib import Path
from typing import Any

from skewfield.io.files import PathLike, file_names
from skewfield.studies.flood.estimates import FloodEstimates, qmed_by_method, title_of
from skewfield.studies.flood.network import UNGAUGED
from skewfield.studies.flood.profiles import UnitedKingdom
from skewfield.studies.flood.report.audit import words
from skewfield.studies.flood.report.audit.curves import frequency_chart, frequency_curves, has_curves
from skewfield.studies.flood.report.audit.pages import headline_flood, height_of_warnings, print_zoom, write_page
from skewfield.studies.flood.report.audit.site_tables import site_sections
from skewfield.studies.flood.site import Site

# In the summary, more descriptors than the first number are cut to the second. The FEH's all fit.
_DESCRIPTORS_THAT_FIT = 36
_LEADING_DESCRIPTORS = 16


def _with_every_key(site: Site) -> Site:
    """A result that was saved by an earlier version lacks some keys. If it has no `profile`, it is from the UK."""
    earlier = {
        "profile": UnitedKingdom.name,
        "crs": UnitedKingdom.crs,
        "flow_kind": "",
        "area": site["descriptors"].get("AREA"),
        "basis": "model",
        "distribution": "glo" if site["pooling"] else (site.get("growth") or {}).get("family"),
        **dict.fromkeys(("leading_descriptors", "modelled_floods", "decisions", "notes"), ()),
        **dict.fromkeys(("growth", "gauge", "single_site", "climate_change", "provenance")),
    }
    return {**earlier, **site}


def _descriptors_shown(site: Site) -> list[str]:
    """All of them if they fit, and otherwise the area, those that matter most, and some beyond the gauges' range."""
    given = site["descriptors"]
    if len(given) <= _DESCRIPTORS_THAT_FIT:
        return list(given)
    leading = [name for name in site["leading_descriptors"] or given if name in given][:_LEADING_DESCRIPTORS]
    names = dict.fromkeys(["AREA", *leading, *site["outside_range"]])
    return [name for name in names if name in given][:_DESCRIPTORS_THAT_FIT]


def _by_other_curves(site: Site) -> dict[str, Site]:
    """The headline flood by each curve that the design floods do not rest on."""
    headline = headline_flood(site["floods"])
    if not headline:
        return {}
    period = headline["return_period"]
    floods = {}
    if site["distribution"] != "gev":
        floods["Pooled GEV" if site["pooling"] else "Modelled GEV"] = [
            {"return_period": period, "flood": headline["flood_gev"]}
        ]
    if site["modelled_floods"]:
        floods[f"Modelled {words.family_name(site['growth']['family'])}"] = site["modelled_floods"]
    if analysis := site["single_site"]:
        floods[f"Single-site {words.family_name(analysis['distribution'])}"] = analysis["floods"]
    return {label: row for label, rows in floods.items() for row in rows if row["return_period"] == period}


def _summary_height(site: Site, descriptors: list[str], other_text: str) -> float:
    """In CSS pixels, as audit.css lays it out."""
    height = 600 + height_of_warnings([*site["warnings"], *site["reading_notes"]])
    height += 14.2 * math.ceil(len(" ".join(site["gauge_notes"])) / 120)
    height += 14.2 * math.ceil((len(other_text) + sum(len(name) + 10 for name in descriptors)) / 105)
    height += 35 * bool(site["gauge"]) + 35 * bool(site["decisions"])
    height += 14.2 * sum(len(f"{gauge['station']} {gauge['name']}") // 34 for gauge in site["gauges"])
    if has_curves(site):
        height += max(310, 235 + 15.2 * len(site["floods"] or site["modelled_floods"]))
    return height


def write_audit_sheets(estimates: FloodEstimates, folder: PathLike) -> list[Path]:
    """Write a self-contained HTML page for each catchment: a one-page summary, and then the calculation record.

    The record's tables are also written as a workbook, which for `a.html` is `a-tables.xlsx`.

    Args:
        estimates: from `skewfield.qmed`, or saved from it and loaded again.
        folder: for the pages, each named by its catchment's id. For one catchment it may be a file that ends in .html.

    Returns:
        The pages' paths, in the catchments' order.

    Examples:
        >>> import skewfield
        >>> estimates = skewfield.qmed(skewfield.example_data("flood", "catchments"), skewfield.example_data("flood"))
        >>> [page.name for page in skewfield.write_audit_sheets(estimates, "sheets")]
        ['a.html', 'b.html', 'c.html']
    """
    from skewfield.studies.flood.report.audit.map import Maps

    sites = [_with_every_key(site) for site in estimates]
    paths = [Path(folder, f"{name}.html") for name in file_names(site["id"] for site in sites)]
    if len(paths) == 1 and Path(folder).suffix.lower() == ".html":
        paths = [Path(folder)]
    profile = estimates.profile
    maps = Maps(estimates.gauge_centroids, sites[0]["crs"])
    excluded = " ".join(note for note in estimates.notes if note.startswith(UNGAUGED))
    acknowledgement = "" if estimates.synthetic_gauges else profile.acknowledgement
    # A note on one catchment's file does not belong on another's sheet.
    of_catchments = {note for site in sites for note in site["reading_notes"]}
    shared_notes = [note for note in estimates.notes if note not in of_catchments]
    shared = {
        "words": words,
        "in_uk": profile is UnitedKingdom,
        "caution": profile.caution,
        "acknowledgement": acknowledgement,
        "gauges": f"{len(estimates.gauge_centroids)} gauges of {estimates.gauge_source}",
        "excluded": excluded,
    }
    for site, path in zip(sites, paths, strict=True):
        descriptors = _descriptors_shown(site)
        own: dict[str, Any] = {
            "site": site,
            "headline_flood": headline_flood(site["floods"]),
            "others": _by_other_curves(site),
            "plot": frequency_chart(frequency_curves(site)) if has_curves(site) else None,
            "descriptors": descriptors,
            "zoom": print_zoom(_summary_height(site, descriptors, f"{title_of(site)} {site['source']} {excluded}")),
        }
        if site["qmed"] is not None:
            own |= {"methods": qmed_by_method(site), "map": maps.around(site)}
        sections = site_sections(site, shared_notes, filter(None, [profile.caution, acknowledgement]))
        title = f"Flood estimate: {title_of(site)}"
        write_page(path, "audit.html.j2", title, site["synthetic"], sections, **own, **shared)
    return paths
