"""A one-page HTML audit sheet for each catchment's flood estimate."""

import math
from pathlib import Path

import skewfield
from skewfield.io.exports import significant
from skewfield.io.files import PathLike, file_names, write_text
from skewfield.studies.flood.estimates import FloodEstimates, qmed_by_method, title_of
from skewfield.studies.flood.model.index_flood import Site
from skewfield.studies.flood.network import UNGAUGED
from skewfield.studies.flood.notices import ACKNOWLEDGEMENT, CAUTION


def _print_zoom(site: Site) -> float:
    """So that the sheet fits one A4 page. The heights are in CSS pixels, as audit.css lays them out."""
    height = 660 + sum(7 + 16.2 * math.ceil(len(warning) / 105) for warning in site["warnings"])
    height += sum(7 + 16.2 * math.ceil(len(note) / 105) for note in site["reading_notes"])
    height += 14.2 * math.ceil(len(" ".join(site["gauge_notes"])) / 120)
    if group := site["pooling"]:
        curve = 330 + 15.2 * len(site["floods"]) + 14.2 * len(group["notes"])
        height += max(curve, 40 + 15.2 * len(group["members"]))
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
    from skewfield.studies.flood.report.audit_drawings import Maps, frequency_plot

    templates = environment(Path(__file__).parent)
    template = templates.get_template("audit.html.j2")
    paths = [Path(folder, f"{name}.html") for name in file_names(site["id"] for site in estimates)]
    if len(paths) == 1 and Path(folder).suffix.lower() == ".html":
        paths = [Path(folder)]
    maps = Maps(estimates.gauge_centroids)
    shared = {
        "style": templates.get_template("audit.css").render(),
        "flow": significant,
        "caution": CAUTION,
        "acknowledgement": "" if estimates.synthetic_gauges else ACKNOWLEDGEMENT,
        "gauges": f"{len(estimates.gauge_centroids)} rural gauges of {estimates.gauge_source}",
        "excluded": [note for note in estimates.notes if note.startswith(UNGAUGED)],
        "version": skewfield.__version__,
    }
    for site, path in zip(estimates, paths, strict=True):
        made = {"methods": qmed_by_method(site), "map": maps.around(site)} if site["qmed"] is not None else {}
        plot = frequency_plot(site) if site["pooling"] else None
        page = template.render(site=site, title=title_of(site), plot=plot, zoom=_print_zoom(site), **made, **shared)
        write_text(path, page)
    return paths
