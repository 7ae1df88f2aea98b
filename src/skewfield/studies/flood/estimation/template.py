"""A decisions file with the automatic choices and the next candidates. Until it is edited, it changes nothing."""

import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from skewfield.io.exports import significant
from skewfield.studies.flood.estimation.decisions import DISTRIBUTIONS
from skewfield.studies.flood.frequency.pooling import OWN_RECORD, TARGET_YEARS
from skewfield.studies.flood.site import Site

if TYPE_CHECKING:
    from skewfield.studies.flood.estimates import FloodEstimates

_HEADING = """\
# Decisions for `skewfield qmed ... --decisions FILE`. As it stands, this file repeats the automatic choices.
# Give a reason for each one that you change. A gauge that is removed is not replaced, unless you add another.
# For several reasons under one key, write a list:
#   pooling:
#     - {remove: [27035], reason: Bypassed in floods}
#     - {add: [27041], reason: Same geology}
sites:
"""


def _comment(text: str) -> str:
    """On one line, whatever a gauge's name holds."""
    return "# " + " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _listed(title: str, rows: Iterable[Site], details: str) -> Iterator[str]:
    """`details` is a format of each row's keys."""
    for position, row in enumerate(rows):
        if position == 0:
            yield _comment(title)
        yield "#   " + _comment(f"{row['station']} {row['name']} ({details.format(**row)})").removeprefix("# ")


def _qmed_choices(site: Site) -> str:
    found = {"model": site["qmed_model"]}
    found |= {key: site[key]["qmed"] for key in ("feh2008", "feh2025", "record") if site[key]}
    return ", ".join(f"{key} ({significant(flow)})" for key, flow in found.items())


def _entries(site: Site) -> Iterator[tuple[str, list[str]]]:
    """Each key that applies to the site, with its lines."""
    leading = [name for name in site["leading_descriptors"] if name in site["descriptors"]][:6]
    values = ", ".join(f"{name}: {site['descriptors'][name]:g}" for name in leading)
    yield "descriptors", [_comment(f"As read: {{{values}}}"), "values: {}"]
    if site["record"] and site["record"]["series"]:
        by_flow = sorted(zip(site["record"]["series"], site["record"]["water_years"], strict=True))
        ends = {"Least": by_flow[:3], "Greatest": by_flow[:-4:-1]}
        named = {end: ", ".join(f"{year} ({significant(flow)})" for flow, year in rows) for end, rows in ends.items()}
        yield "rejected_years", [*(_comment(f"{end}: {years}") for end, years in named.items()), "years: []"]
        floods = "floods: {}  # such as {1947: 170, 1912: null}, where null is over the threshold by an unknown amount"
        yield "historic", ["threshold:  # in m³/s", "from:  # the year since which every such flood is known", floods]
    yield (
        "gauges",
        [*_listed("Those that weigh most in the model:", site["gauges"], "weight {weight:.2f}"), "remove: []"],
    )
    if feh := site["feh2025"] or site["feh2008"]:
        lines = [*_listed("The FEH's:", feh["donors"], "{km:.0f} km, weight {weight:.2f}")]
        lines += _listed("Next:", site["candidates"]["donors"], "{km:.0f} km")
        yield "donors", [*lines, "add: []", "remove: []"]
    yield "qmed", [f"use: model  # {_qmed_choices(site)}, or a flow in m³/s"]
    if group := site["pooling"]:
        details = "distance {sdm:.2f}, {n_years} years, L-CV {lcv:.3f}, L-skewness {lskew:.3f}"
        members = [member for member in group["members"] if member["station"] != OWN_RECORD]
        lines = [*_listed("Members:", members, details + ", discordancy {discordancy:.1f}")]
        lines += _listed("Next:", site["candidates"]["members"], details)
        yield "pooling", [*lines, "add: []", "remove: []", f"target_years: {TARGET_YEARS[group['edition']]}"]
    if site["floods"]:
        automatic = site["distribution"] if site["distribution"] in DISTRIBUTIONS else ""
        yield "distribution", [f"use: {automatic}  # {', '.join(DISTRIBUTIONS)}"]
        yield "climate_change", ["percent: 0"]


def decisions_text(estimates: "FloodEstimates") -> str:
    """The file for estimates that were made with no decisions."""
    lines = []
    for site in {site["id"]: site for site in estimates if site["qmed"] is not None}.values():
        lines.append(f"  {json.dumps(site['id'], ensure_ascii=not site['id'].isprintable())}:")
        for key, entry in _entries(site):
            lines += [f"    {key}:", *(f"      {line}" for line in (*entry, "reason:"))]
    return _HEADING + "\n".join(lines) + "\n"
