"""The sheet of a record alone, with no catchment and no other gauges. gauge.html.j2 puts its summary together."""

from pathlib import Path
from typing import TYPE_CHECKING

from skewfield.io.files import PathLike
from skewfield.studies.flood.report.audit.curves import frequency_chart, single_site_curves
from skewfield.studies.flood.report.audit.gauge_tables import maxima_of, record_tables, single_site_tables
from skewfield.studies.flood.report.audit.pages import (
    headline_flood,
    height_of_warnings,
    inputs_section,
    notes_section,
    print_zoom,
    section,
    write_page,
)
from skewfield.studies.flood.report.audit.ratio_diagram import ratio_chart
from skewfield.studies.flood.report.audit.series import series_chart
from skewfield.studies.flood.report.audit.words import family_name

if TYPE_CHECKING:
    from skewfield.studies.flood.at_gauge.result import FloodFrequency


def write_gauge_sheet(result: "FloodFrequency", path: PathLike) -> Path:
    """Write a self-contained HTML page for one gauge: a one-page summary, and then the calculation record.

    The record's tables are also written as a workbook, which for `gauge.html` is `gauge-tables.xlsx`.

    Args:
        result: from `skewfield.flood_frequency`, or saved from it and loaded again.
        path: of the page.

    Returns:
        The page's path.

    Examples:
        >>> import skewfield
        >>> result = skewfield.flood_frequency([31, 42, 28, 55, 37, 61, 33, 47, 39, 74])
        >>> skewfield.write_gauge_sheet(result, "gauge.html").name
        'gauge.html'
    """
    analysis = result.analysis
    has_curve = bool(analysis["fits"])
    warnings = result.warnings
    fitted = [*single_site_tables(analysis), ratio_chart(analysis["lmoments"])] if has_curve else []
    sections = [
        section("The single-site curve", *fitted),
        section("The record", *record_tables(analysis)),
        inputs_section(result.provenance),
        notes_section({"Warning": warnings, "Note": result.notes}),
    ]
    floods = analysis["floods"]
    height = 520 + height_of_warnings(warnings) + max(310, 150 + 15.2 * len(floods))
    write_page(
        Path(path),
        "gauge.html.j2",
        f"Flood frequency: {analysis['station'] or Path(analysis['source']).name}",
        result.synthetic,
        sections,
        analysis=analysis,
        warnings=warnings,
        headline_flood=headline_flood(floods),
        plot=frequency_chart(single_site_curves(analysis)) if has_curve else None,
        series=series_chart(analysis, maxima_of(analysis)),
        family_name=family_name,
        zoom=print_zoom(height),
    )
    return Path(path)
