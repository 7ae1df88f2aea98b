"""Flood estimates for people: as text, and as a one-page HTML audit sheet for each catchment."""

import math
import textwrap
from pathlib import Path

import skewfield
from skewfield.fitted.summary import Text, text_table
from skewfield.io.exports import significant
from skewfield.io.files import PathLike, file_names, write_text
from skewfield.studies.flood.estimates import FloodEstimates
from skewfield.studies.flood.model.index_flood import Site
from skewfield.studies.flood.network import UNGAUGED
from skewfield.studies.flood.notices import ACKNOWLEDGEMENT, CAUTION


def _methods(site: Site) -> list[Site]:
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


def _title(site: Site) -> str:
    return f"{site['id']} {site['name']}".strip()


def _as_text(site: Site) -> str:
    parts = [_title(site)]
    if site["qmed"] is not None:
        flows = {name: significant(site[name]) for name in ("qmed", "lower_68", "upper_68", "lower_95", "upper_95")}
        parts[0] += "\nQMED {qmed} m³/s; 68% interval {lower_68} to {upper_68}; 95% {lower_95} to {upper_95}".format(
            **flows
        )
        parts[0] += f"; factorial standard error {site['fse']:.2f}"
        parts += [text_table(_methods(site)), f"The gauges that weigh most\n{text_table(site['gauges'])}"]
    if group := site["pooling"]:
        parts.append(f"Design floods in m³/s, by the GLO unless marked GEV\n{text_table(site['floods'])}")
        about = (
            f"Pooling group (FEH {group['edition']}): {group['total_years']} years, L-CV {group['lcv']:.3f}, "
            f"L-skewness {group['lskew']:.3f}, H2 {group['h2']:.1f} ({group['homogeneity']})"
        )
        members = textwrap.fill(", ".join(member["station"] for member in group["members"]), 110)
        parts.append("\n".join([about, members, *group["notes"]]))
    if site["warnings"]:
        parts.append("\n".join(f"Warning: {warning}" for warning in site["warnings"]))
    return "\n\n".join(parts)


def summarise_estimates(estimates: FloodEstimates) -> Text:
    source = "" if estimates.network.synthetic else f" {ACKNOWLEDGEMENT}"
    return Text(f"\n\n{'-' * 80}\n".join([*map(_as_text, estimates), CAUTION + source]))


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
    """Write a self-contained page for each catchment, named by its id. For one catchment, `folder` may end in .html."""
    from skewfield.report.templates import environment
    from skewfield.studies.flood.report.audit_drawings import Maps, frequency_plot

    network, template = estimates.network, environment(Path(__file__).parent).get_template("audit.html.j2")
    paths = [Path(folder, f"{name}.html") for name in file_names(site["id"] for site in estimates)]
    if len(paths) == 1 and Path(folder).suffix.lower() == ".html":
        paths = [Path(folder)]
    maps = Maps(network.gauges)
    shared = {
        "style": environment(Path(__file__).parent).get_template("audit.css").render(),
        "flow": significant,
        "caution": CAUTION,
        "acknowledgement": "" if network.synthetic else ACKNOWLEDGEMENT,
        "gauges": f"{len(network.gauges)} rural gauges of {Path(network.source).name}",
        "excluded": [note for note in network.notes if note.startswith(UNGAUGED)],
        "version": skewfield.__version__,
    }
    for site, path in zip(estimates, paths, strict=True):
        made = {"methods": _methods(site), "map": maps.around(site)} if site["qmed"] is not None else {}
        plot = frequency_plot(site) if site["pooling"] else None
        page = template.render(site=site, title=_title(site), plot=plot, zoom=_print_zoom(site), **made, **shared)
        write_text(path, page)
    return paths
