"""The sections of a catchment's calculation record, in the order in which a reviewer would repeat the work."""

from collections.abc import Iterable

from skewfield.studies.flood.at_gauge.goodness import ACCEPTABLE_Z
from skewfield.studies.flood.estimates import qmed_by_method
from skewfield.studies.flood.report.audit import words
from skewfield.studies.flood.report.audit.gauge_tables import (
    FITS,
    Z,
    maxima_of,
    record_tables,
    single_site_tables,
    yes_or_no,
)
from skewfield.studies.flood.report.audit.pages import Section, inputs_section, notes_section, section
from skewfield.studies.flood.report.audit.ratio_diagram import ratio_chart
from skewfield.studies.flood.report.audit.series import series_chart
from skewfield.studies.flood.report.audit.tables import (
    FLOOD,
    GROWTH,
    LIMITS,
    NAME,
    PERIOD,
    RATIOS,
    STATION,
    Column,
    Table,
    as_given,
    flow,
    places,
    signed,
    table,
)
from skewfield.studies.flood.site import Site

_SHORT_NAME = 22
_QMED = Column("QMED, m³/s", "qmed", flow)
_KM = Column("Distance, km", "km", places(1))
_YEARS = Column("Years", "n_years", as_given)
_WEIGHT = Column("Weight", "weight", places(3))


def _design_floods(site: Site) -> Section:
    columns = [PERIOD, GROWTH, FLOOD, *LIMITS]
    if site["climate_change"] is not None:
        columns.append(Column(f"With {site['climate_change']:+g}% for climate change", "flood_with_allowance", flow))
    if site["distribution"] != "gev":
        columns.append(Column("By the GEV", "flood_gev", flow))
    about = [Column("Catchment", "id"), NAME, _QMED, *LIMITS, Column("Factorial standard error", "fse", places(2))]
    if site["qmed"] is None:
        return section("The answer")
    return section(
        "The answer",
        table("QMED", about, [site], f"{words.basis(site)} {words.nearby_gauge(site)}".strip()),
        table("Design floods", columns, site["floods"], words.growth_curve(site)),
    )


def _decisions(site: Site) -> Section:
    decisions = site["decisions"]
    measure = "QMED" if any(each["measure"] == "QMED" for each in decisions) else "Q100"
    columns = [
        Column("Decision", "name"),
        Column("Choice", "choice"),
        Column("Reason", "reason"),
        Column(f"{measure} before, m³/s", "q100_before", flow),
        Column(f"{measure} after, m³/s", "q100_after", flow),
        Column("Effect, %", "effect", signed),
    ]
    note = "The decisions are applied in turn, so each effect is on the result of those above it."
    rows = [{**each, "name": each["name"].replace("_", " ").capitalize().replace("Qmed", "QMED")} for each in decisions]
    listed = table("Decisions", columns, rows, note)
    return section("Decisions", listed, otherwise="None was given, so every choice is the automatic one.")


def _descriptors(site: Site) -> Section:
    rows = []
    for name, value in site["descriptors"].items():
        use = "used" if name in site["descriptors_used"] else ""
        rows.append({"name": name, "value": value, "use": "outside" if name in site["outside_range"] else use})
    columns = [Column("Descriptor", "name"), Column("Value", "value", as_given), Column("Model", "use")]
    note = "AREA is in km². Those marked are used by the catchment model, or lie outside the range of its gauges."
    ends = [{"point": end.capitalize(), "x": site[end][0], "y": site[end][1]} for end in words.positions(site)]
    axes = ("Easting", "Northing") if site["profile"] == "uk" else ("Longitude", "Latitude")
    position = [Column("Point", "point"), Column(axes[0], "x", as_given), Column(axes[1], "y", as_given)]
    across = 3 if all(len(name) <= _SHORT_NAME for name in site["descriptors"]) else 2
    return section(
        "The catchment",
        table("Position", [*position, Column("System", "crs")], [{**end, "crs": site["crs"]} for end in ends]),
        table("Descriptors", columns, rows, note, across),
    )


def _as_described(site: Site) -> Site:
    """A record that is too short for `single_site`, or from an earlier version, under the keys of an analysis."""
    record = site["record"]
    flows = record.get("series") or record["flows"]
    years = record.get("water_years") or range(1, len(flows) + 1)
    return {
        "station": record.get("station"),
        "source": record.get("source"),
        "flow_kind": site["flow_kind"],
        "years": record["years"],
        "dated": bool(years) and list(years) != list(range(1, len(flows) + 1)),
        "qmed": {"value": record["qmed"]},
        "series": {"water_year": list(years), "flow": flows},
        "left_out": record.get("left_out", []),
    }


def _record(site: Site) -> Section:
    title = "The record at the site"
    if not site["record"]:
        return section(title, otherwise="No record of the site's own floods was used.")
    record = site["single_site"] or _as_described(site)
    # An earlier version kept the flows only in order of size, which is no series.
    chart = series_chart(record, maxima_of(record)) if site["record"].get("series") else None
    about, *others = record_tables(record)
    return section(title, about, chart, *others)


def _catchment_model(site: Site) -> Table | None:
    """The steps from the model's rural estimate to the one with any record."""
    urban = [
        Column("As rural, m³/s", "qmed_rural", flow),
        Column("Urban method", "urban_method"),
        Column("For the year", "year", str),
    ]
    columns = [
        *(urban if site["profile"] == "uk" else ()),
        Column("As ungauged, m³/s", "qmed_ungauged", flow),
        Column("Degrees of freedom", "degrees_of_freedom", places(1)),
    ]
    row = dict(site)
    note = ""
    if record := site["record"]:
        row |= {f"record_{name}": record[name] for name in ("fse", "weight")}
        columns += [
            Column("Record's factorial standard error", "record_fse", places(3)),
            Column("Record's weight", "record_weight", places(2)),
            Column("Combined, m³/s", "qmed_model", flow),
        ]
        note = "The weight is that of a normal law. The model's is a t law, so a record far from it counts for more."
    return table("The catchment model", columns, [row], note)


def _index_flood(site: Site) -> Section:
    if site["qmed"] is None:
        return section("QMED")
    methods = [Column("Method", "method"), _QMED, Column("Urban factor", "uaf", places(3))]
    heaviest = [STATION, NAME, _KM, Column("Area, km²", "area", flow), _QMED, _YEARS, _WEIGHT]
    note = "A weight is the share of a change in the gauge's ln QMED that passes to this site."
    donors = [
        table(f"FEH {edition} donors", [STATION, NAME, _KM, _WEIGHT], site[f"feh{edition}"]["donors"])
        for edition in (2008, 2025)
        if site[f"feh{edition}"]
    ]
    return section(
        "QMED",
        table("QMED by each method", methods if site["profile"] == "uk" else methods[:2], qmed_by_method(site)),
        _catchment_model(site),
        table("The gauges that weigh most", heaviest, site["gauges"], note),
        *donors,
    )


def _pooling_tables(group: Site) -> list[Table | None]:
    members = [
        STATION,
        NAME,
        Column("SDM", "sdm", places(3)),
        _YEARS,
        *RATIOS,
        Column("L-CV weight", "lcv_weight", places(3)),
        Column("L-skew weight", "lskew_weight", places(3)),
        Column("Discordancy", "discordancy", places(2)),
    ]
    pooled = [
        Column("FEH edition", "edition", str),
        Column("Years", "total_years", as_given),
        Column("Rural L-CV", "rural_lcv", places(3)),
        Column("Rural L-skew", "rural_lskew", places(3)),
        *RATIOS,
        Column("Share of non-flood years", "non_flood_share", places(2)),
        Column("H1", "h1", places(2)),
        Column("H2", "h2", places(2)),
        Column("The group is", "homogeneity"),
    ]
    note = "SDM is the similarity distance from the site. Review a member whose discordancy is near 3 or above."
    return [table("Pooling group", members, group["members"], note), table("Pooled growth curve", pooled, [group])]


def _goodness_of_fit(group: Site) -> Table | None:
    rows = [
        {"family": words.family_name(family), "z": z, "fits": yes_or_no(abs(z) <= ACCEPTABLE_Z)}
        for family, z in (group.get("goodness_of_fit") or {}).items()
    ]
    note = f"Hosking and Wallis's measure. A distribution fits the group if |Z| is at most {ACCEPTABLE_Z}."
    return table("Goodness of fit of the group", [Column("Distribution", "family"), Z, FITS], rows, note)


def _growth_model(site: Site) -> Section:
    columns = [
        Column("Distribution", "distribution"),
        Column("Gauges", "gauges", as_given),
        Column("Years at the site", "record_years", as_given),
        Column("L-CV", "lcv", places(3)),
        Column("L-CV standard error", "lcv_se", places(3)),
        Column("L-skew", "lskew", places(3)),
        Column("L-skew standard error", "lskew_se", places(3)),
        Column("Share of years with no flow", "zero_share", places(2)),
    ]
    return section(
        "The growth model",
        table("Modelled growth curve", columns, [site["growth"]] if site["growth"] else []),
        table("Modelled floods", [PERIOD, GROWTH, FLOOD, *LIMITS], site["modelled_floods"]),
    )


def site_sections(site: Site, shared_notes: Iterable[str], cautions: Iterable[str]) -> list[Section]:
    """A catchment's calculation record, given the notes and cautions that are about every catchment of its run."""
    group = site["pooling"] or {}
    analysis = site["single_site"] or {}
    diagram = ratio_chart(analysis.get("lmoments"), group.get("members", ()))
    notes = {
        "Warning": site["warnings"],
        "This site": site["notes"],
        "Reading": site["reading_notes"],
        "Gauges": [*site["gauge_notes"], *shared_notes],
        "Pooling": group.get("notes", ()),
        "Growth model": (site["growth"] or {}).get("notes", ()),
        "Single site": [*analysis.get("warnings", ()), *analysis.get("notes", ())],
        "Use": cautions,
    }
    pooling = [*_pooling_tables(group), diagram, _goodness_of_fit(group)] if group else []
    single_site = [None if group else diagram, *single_site_tables(analysis)] if analysis else []
    return [
        _design_floods(site),
        inputs_section(site["provenance"]),
        _decisions(site),
        _descriptors(site),
        _record(site),
        _index_flood(site),
        section("FEH pooling", *pooling),
        _growth_model(site),
        section("The single-site curve", *single_site),
        notes_section(notes),
    ]
