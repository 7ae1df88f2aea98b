"""The calculation record's tables of one gauge's maxima, and of the curves fitted to them alone.

Each takes the dict of `at_gauge.analysis.analyse`. Those of the maxima need only the keys that `describe` gives.
"""

from skewfield.studies.flood.report.audit.tables import (
    FLOOD,
    GROWTH,
    LIMITS,
    OBSERVED,
    PERIOD,
    RATIOS,
    YEAR,
    Column,
    Table,
    as_given,
    flow,
    p_value,
    places,
    signed,
    table,
)
from skewfield.studies.flood.report.audit.words import family_name
from skewfield.studies.flood.site import Site

FITS = Column("Fits", "fits")
Z = Column("Z", "z", places(2))


def yes_or_no(value: bool | None) -> str:
    return "" if value is None else "yes" if value else "no"


def maxima_of(record: Site) -> list[Site]:
    """The accepted years in order, each with its `water_year` and `flow`."""
    series = record["series"]
    return [{"water_year": year, "flow": peak} for year, peak in zip(series["water_year"], series["flow"], strict=True)]


def _about(record: Site) -> Table | None:
    years = record["series"]["water_year"] if record["dated"] else []
    row = {
        **record,
        "first": min(years, default=None),
        "last": max(years, default=None),
        **{name: record["qmed"].get(name) for name in ("value", "method", "lower_95", "upper_95")},
    }
    columns = [
        Column("Station", "station"),
        Column("Source", "source"),
        Column("Years", "years", as_given),
        Column("First", "first", str),
        Column("Last", "last", str),
        Column("QMED, m³/s", "value", flow),
        *LIMITS,
        Column("QMED is from", "method"),
    ]
    note = "The interval assumes no distribution of floods." if row["lower_95"] and "median" in row["method"] else ""
    return table("The record", columns, [row], note)


def _tests_of_change(record: Site) -> list[Table | None]:
    verdict = [Column("p-value", "p_value", p_value), Column("Clear", "clear")]
    trend = [
        Column("Kendall's tau", "tau", places(3)),
        Column("Sen's slope, m³/s a year", "slope", "{:.3g}".format),
        Column("% of the median a decade", "percent_per_decade", signed),
    ]
    change = [
        Column("Last year before the step", "water_year", str),
        Column("Median before, m³/s", "median_before", flow),
        Column("Median after, m³/s", "median_after", flow),
    ]
    note = "Both tests take the years to be independent. A change is called clear if its p-value is below 0.01."
    return [
        table(name, [*columns, *verdict], [{**test, "clear": yes_or_no(test["clear"])}], remark)
        for name, columns, test, remark in (
            ("Trend (Mann–Kendall)", trend, record.get("trend"), ""),
            ("Change point (Pettitt)", change, record.get("change_point"), note),
        )
        if test
    ]


def _historic_floods(record: Site) -> list[Table | None]:
    historic = record.get("historic")
    if not historic:
        return []
    period = [
        Column("Threshold, m³/s", "threshold", as_given),
        Column("First year", "first_year", str),
        Column("Last year", "last_year", str),
        Column("Ungauged years", "years", as_given),
        Column("Floods over the threshold", "count", as_given),
    ]
    note = "Every other ungauged year of the period is taken to have stayed below the threshold."
    floods = [{**row, "flow": row["flow"] or "over the threshold"} for row in historic["floods"]]
    return [
        table("Historic period", period, [{**historic, "count": len(floods)}], note),
        table("Historic floods", [YEAR, OBSERVED], floods, across=4),
    ]


def _peaks_over_threshold(record: Site) -> Table | None:
    peaks = record.get("peaks_over_threshold")
    columns = [
        Column("Source", "source"),
        Column("Threshold, m³/s", "threshold", as_given),
        Column("Peaks", "peaks", as_given),
        Column("Years", "years", places(1)),
        Column("QMED, m³/s", "qmed", flow),
        Column("Factorial standard error", "fse", places(2)),
        Column("Used", "used"),
    ]
    return table("Peaks over a threshold", columns, [{**peaks, "used": yes_or_no(peaks["used"])}] if peaks else [])


def record_tables(record: Site) -> list[Table | None]:
    """The maxima that were accepted and those that were not, the other evidence, and the tests for change."""
    year = YEAR if record["dated"] else YEAR._replace(heading="Order")
    return [
        _about(record),
        *_tests_of_change(record),
        table("Annual maxima", [year, OBSERVED], maxima_of(record), across=5),
        table("Years left out", [year, OBSERVED, Column("Reason", "reason")], record["left_out"]),
        *_historic_floods(record),
        _peaks_over_threshold(record),
    ]


def _lmoments(analysis: Site) -> Table | None:
    non_flood = analysis["non_flood"]
    columns = [
        Column("Mean, m³/s", "mean", flow),
        Column("L-scale, m³/s", "lscale", flow),
        *RATIOS,
        Column("Non-flood years", "count", as_given),
    ]
    note = f"A non-flood year's maximum is under {flow(non_flood['threshold'])} m³/s, which is half the median."
    if non_flood["adjusted"]:
        note += " These L-moments are of the other years, and the curves are adjusted for the share that have no flood."
    return table("L-moments of the record", columns, [{**analysis["lmoments"], **non_flood}], note)


def _fits(analysis: Site) -> Table | None:
    rows = [
        {
            **fit,
            **{f"parameter {name}": value for name, value in fit["parameters"].items()},
            "family": family_name(family) + ("" if fit["converged"] else " (did not converge)"),
            "fits": yes_or_no(fit["acceptable"]),
        }
        for family, fit in analysis["fits"].items()
    ]
    names = dict.fromkeys(name for fit in analysis["fits"].values() for name in fit["parameters"])
    columns = [
        Column("Distribution", "family"),
        *(Column(name.replace("_", " ").capitalize(), f"parameter {name}", "{:.4g}".format) for name in names),
        Column("Upper bound, m³/s", "upper_bound", flow),
        Z,
        Column("p-value", "p_value", p_value),
        FITS,
    ]
    note = f"Fitted by {analysis['method']}. A distribution fits the gauged years if |Z| is at most 1.64."
    return table("Single-site fits", columns, rows, note)


def _floods(analysis: Site) -> Table | None:
    rows = [dict(row) for row in analysis["floods"]]
    columns = [PERIOD, GROWTH, FLOOD, *LIMITS, Column("QMED × growth factor", "flood_from_qmed", flow)]
    if historic := analysis["historic"]:
        columns.append(Column("Without historic floods", "without", flow))
        for row, without in zip(rows, historic["floods_without"], strict=True):
            row["without"] = without["flood"]
    note = (
        f"By the {family_name(analysis['distribution'])}, from the record alone. "
        "A growth factor is the flood over the curve's own 2-year flood."
    )
    return table("Single-site floods", columns, rows, note)


def _floods_by_family(analysis: Site) -> Table | None:
    fits = analysis["fits"]
    rows = [
        {"return_period": flood["return_period"], **{key: fit["floods"][row]["flood"] for key, fit in fits.items()}}
        for row, flood in enumerate(analysis["floods"])
    ]
    columns = [PERIOD, *(Column(f"{family_name(key)}, m³/s", key, flow) for key in fits)]
    return table("Single-site floods by family", columns, rows)


def single_site_tables(analysis: Site) -> list[Table | None]:
    """The L-moments, each family's fit, and the floods."""
    return [_lmoments(analysis), _fits(analysis), _floods(analysis), _floods_by_family(analysis)]
