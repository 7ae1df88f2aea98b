"""The sheets' names for families and flows, and their sentences on what an estimate rests on."""

import math

from skewfield.studies.flood.at_gauge.goodness import ACCEPTABLE_Z
from skewfield.studies.flood.report.audit.tables import flow, is_known
from skewfield.studies.flood.site import Site

_FAMILY_NAMES = {
    "glo": "GLO",
    "gev": "GEV",
    "gumbel": "Gumbel",
    "lp3": "log-Pearson III",
    "pe3": "Pearson III",
    "gpa": "generalised Pareto",
}
_FLOW_LABELS = {"instantaneous peaks": "Peak flow (m³/s)", "daily means": "Daily mean flow (m³/s)"}


def family_name(key: str) -> str:
    """A family of distributions in a word or two."""
    return _FAMILY_NAMES.get(key, key)


def flow_label(kind: str) -> str:
    """For an axis of flows of that kind."""
    return _FLOW_LABELS.get(kind, "Flow (m³/s)")


def positions(site: Site) -> dict[str, str]:
    """The outlet and the centroid in words, where they are known."""
    from skewfield.studies.flood.land import DEGREES

    words = {}
    for end in ("outlet", "centroid"):
        x, y = site[end]
        if not (is_known(x) and is_known(y)):
            continue
        if site["crs"] == DEGREES:
            lon = math.remainder(x, 360)
            words[end] = f"{abs(y):.4f}° {'S' if y < 0 else 'N'}, {abs(lon):.4f}° {'W' if lon < 0 else 'E'}"
        else:
            words[end] = f"{x:.0f}, {y:.0f}"
    return words


def record_name(record: Site) -> str:
    """Such as "the 56-year record of station 27032"."""
    station = f" of station {record['station']}" if record.get("station") else ""
    return f"the {record['years']}-year record{station}"


def basis(site: Site) -> str:
    """Which QMED the answer is, and so what any design floods rest on."""
    record = site["record"]
    if site["basis"] == "model":
        chosen = "the catchment model's QMED"
        if record:
            chosen += f" combined with {record_name(record)}"
    elif site["basis"] == "record":
        chosen = f"the QMED of {record_name(record)} alone"
    elif site["basis"] == "feh":
        chosen = f"the QMED of the FEH {site['basis_edition']} statistical method"
    else:
        chosen = "a QMED that was given as a number"
    sentence = f"The design floods rest on {chosen}." if site["floods"] else f"This is {chosen}."
    if site["basis"] != "model":
        model = "With the record, the catchment model" if record else "The catchment model"
        sentence += f" {model} gives {flow(site['qmed_model'])} m³/s."
    return sentence


def nearby_gauge(site: Site) -> str:
    """The gauge at or next to the site, if there is one."""
    gauge = site["gauge"]
    if not gauge:
        return ""
    name = f"Gauge {gauge['station']} {gauge['name'] or ''}".strip()
    facts = f"{flow(gauge['area'])} km², QMED {flow(gauge['qmed'])} m³/s"
    if gauge["relation"] == "at":
        return f"{name} is at this site ({facts})."
    return (
        f"{name} seems to be {gauge['km']:.1f} km {gauge['relation']} ({facts}). "
        f"Its record has {gauge['share']:.0%} of the weight in the model's estimate."
    )


def decisions(site: Site) -> str:
    """How many decisions were made, and what they come to, apart from any allowance for climate change."""
    made = [each for each in site["decisions"] if each["name"] != "climate_change"]
    if not made:
        return ""
    count = "One recorded decision takes" if len(made) == 1 else f"{len(made)} recorded decisions take"
    measure = "QMED" if made[0]["measure"] == "QMED" else "the 100-year flood"
    return f"{count} {measure} from {flow(made[0]['q100_before'])} to {flow(made[-1]['q100_after'])} m³/s."


def _pooled_curve(group: Site, distribution: str) -> str:
    family = family_name(distribution)
    method = " for small catchments" if group["small_catchment"] else ""
    own = ", the site's own among them" if group["gauged"] else ""
    sentences = [
        f"The growth curve is the {family}, by FEH {group['edition']} pooling{method} of {len(group['members'])} "
        f"records ({group['total_years']} years){own}.",
        f"The group is {group['homogeneity']} (H2 is {group['h2']:.1f}).",
    ]
    z = (group.get("goodness_of_fit") or {}).get(distribution, 0)
    if abs(z) > ACCEPTABLE_Z:
        sentences.append(f"The {family} fits it poorly (Z is {z:.1f}).")
    if share := group.get("non_flood_share"):
        sentences.append(f"The curve is adjusted for the {share:.0%} of years that have no flood.")
    return " ".join(sentences)


def growth_curve(site: Site) -> str:
    """Where the design floods' growth factors come from."""
    if site["pooling"]:
        return _pooled_curve(site["pooling"], site["distribution"])
    if growth := site["growth"]:
        own = f" and {growth['record_years']} years at the site" if growth["record_years"] else ""
        return f"The growth curve is the {growth['distribution']}, modelled from {growth['gauges']} gauges{own}."
    return ""
