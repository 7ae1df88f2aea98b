"""A one-page HTML audit sheet for each catchment's flood estimate. audit.html.j2 puts its parts together."""

import math
from pathlib import Path
from typing import Any

import skewfield
from skewfield.io.exports import significant
from skewfield.io.files import PathLike, file_names, write_text
from skewfield.studies.flood.estimates import FloodEstimates, qmed_by_method, title_of
from skewfield.studies.flood.model.index_flood import Site
from skewfield.studies.flood.network import UNGAUGED
from skewfield.studies.flood.profiles import UnitedKingdom

# More descriptors than the first number are cut to the second. The FEH's all fit.
_DESCRIPTORS_THAT_FIT = 36
_LEADING_DESCRIPTORS = 16
_USUAL_DESIGN_PERIOD = 100


def _with_every_key(site: Site) -> Site:
    """A result that was saved by an earlier version is from the UK, and lacks some keys."""
    earlier = {
        "crs": UnitedKingdom.crs,
        "flow_kind": "",
        "area": site["descriptors"].get("AREA"),
        "leading_descriptors": [],
        "modelled_floods": [],
        "growth": None,
    }
    return {**earlier, **site}


def _is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _fixed(value: float | None, places: int) -> str:
    return f"{value:.{places}f}" if _is_known(value) else ""


def _flow(value: float) -> str:
    return significant(value) if _is_known(value) else "–"


def _positions(site: Site) -> dict[str, str]:
    """The outlet and the centroid in words, where they are known."""
    from skewfield.studies.flood.land import DEGREES

    words = {}
    for end in ("outlet", "centroid"):
        x, y = site[end]
        if not (_is_known(x) and _is_known(y)):
            continue
        if site["crs"] == DEGREES:
            lon = math.remainder(x, 360)
            words[end] = f"{abs(y):.4f}° {'S' if y < 0 else 'N'}, {abs(lon):.4f}° {'W' if lon < 0 else 'E'}"
        else:
            words[end] = f"{x:.0f}, {y:.0f}"
    return words


def _descriptors_shown(site: Site) -> list[str]:
    """All of them if they fit, and otherwise the area, those that matter most, and some beyond the gauges' range."""
    given = site["descriptors"]
    if len(given) <= _DESCRIPTORS_THAT_FIT:
        return list(given)
    leading = [name for name in site["leading_descriptors"] or given if name in given][:_LEADING_DESCRIPTORS]
    names = dict.fromkeys(["AREA", *leading, *site["outside_range"]])
    return [name for name in names if name in given][:_DESCRIPTORS_THAT_FIT]


def _headline_flood(site: Site) -> Site | None:
    """The 100-year flood if it was asked for, and otherwise the rarest. The 2-year flood is QMED itself."""
    floods = {flood["return_period"]: flood for flood in site["floods"] if flood["return_period"] > 2}
    return floods.get(_USUAL_DESIGN_PERIOD) or floods.get(max(floods, default=None))


def _print_zoom(site: Site, descriptors: list[str], other_text: str) -> float:
    """So that the sheet fits one A4 page. The heights are in CSS pixels, as audit.css lays them out."""
    height = 590 + sum(7 + 16.2 * math.ceil(len(note) / 105) for note in [*site["warnings"], *site["reading_notes"]])
    height += 14.2 * math.ceil(len(" ".join(site["gauge_notes"])) / 120)
    height += 14.2 * math.ceil((len(other_text) + sum(len(name) + 10 for name in descriptors)) / 105)
    table = 15.2 * len(site["floods"] or site["modelled_floods"])
    if group := site["pooling"]:
        curve = 345 + table + 14.2 * len(group["notes"]) + (60 if site["growth"] else 0)
        height += max(curve, 40 + 15.2 * len(group["members"]))
    elif site["growth"]:
        height += max(250, 130 + table)
    return round(min(0.94, 1040 / height), 2)


def write_audit_sheets(estimates: FloodEstimates, folder: PathLike) -> list[Path]:
    """Write a self-contained HTML page for each catchment, with its estimates, warnings, map and frequency plot.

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
    from skewfield.report.templates import environment
    from skewfield.studies.flood.report.audit.curves import frequency_plot, has_curves
    from skewfield.studies.flood.report.audit.map import Maps

    templates = environment(Path(__file__).parent)
    template = templates.get_template("audit.html.j2")
    sites = [_with_every_key(site) for site in estimates]
    paths = [Path(folder, f"{name}.html") for name in file_names(site["id"] for site in sites)]
    if len(paths) == 1 and Path(folder).suffix.lower() == ".html":
        paths = [Path(folder)]
    profile = estimates.profile
    maps = Maps(estimates.gauge_centroids, sites[0]["crs"])
    excluded = " ".join(note for note in estimates.notes if note.startswith(UNGAUGED))
    shared = {
        "style": templates.get_template("audit.css").render(),
        "flow": _flow,
        "fixed": _fixed,
        "in_uk": profile is UnitedKingdom,
        "caution": profile.caution,
        "acknowledgement": "" if estimates.synthetic_gauges else profile.acknowledgement,
        "gauges": f"{len(estimates.gauge_centroids)} gauges of {estimates.gauge_source}",
        "excluded": excluded,
        "version": skewfield.__version__,
    }
    for site, path in zip(sites, paths, strict=True):
        descriptors = _descriptors_shown(site)
        own: dict[str, Any] = {
            "title": title_of(site),
            "headline_flood": _headline_flood(site),
            "plot": frequency_plot(site) if has_curves(site) else None,
            "descriptors": descriptors,
            "positions": _positions(site),
            "zoom": _print_zoom(site, descriptors, f"{title_of(site)} {site['source']} {excluded}"),
        }
        if site["qmed"] is not None:
            own |= {"methods": qmed_by_method(site), "map": maps.around(site)}
        write_text(path, template.render(site=site, **own, **shared))
    return paths
