"""`skewfield gauge`."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from skewfield.cli.flow_options import flow_options_of
from skewfield.errors import InputError
from skewfield.io.exports import to_csv, to_json
from skewfield.io.files import require_separate, write_text
from skewfield.studies.flood.at_gauge.api import flood_frequency

_OPTIONS = ("station", "distribution", "reject", "peaks", "historic_threshold", "historic_from", "historic_to", "seed")


def _historic_floods(given: Iterable[str]) -> dict[int, float | None]:
    floods: dict[int, float | None] = {}
    for each in given:
        when, equals, size = each.partition("=")
        try:
            year = int(when)
            flow = float(size) if equals else None
        except ValueError as error:
            raise InputError(f"--historic-floods {each} needs a year, or a year and a flow as in 1947=170.") from error
        if year in floods:
            raise InputError(f"--historic-floods gives {year} twice. Give only that year's largest flood.")
        floods[year] = flow
    return floods


def run_gauge(arguments: Namespace) -> tuple[str, Iterable[str]]:
    """Analyse the record and write any files. Return the text to print, and the notes for standard error."""
    workbook = arguments.html and Path(arguments.html).parent / f"{Path(arguments.html).stem}-tables.xlsx"
    outputs = [output for output in (arguments.csv, arguments.html, workbook) if output]
    for output in outputs:
        require_separate(output, [arguments.record, arguments.peaks])
    if len({Path(output).resolve() for output in outputs}) < len(outputs):
        raise InputError("--csv, --html and the workbook beside it would write the same file. Give each its own name.")
    options = {name: getattr(arguments, name) for name in _OPTIONS}
    if arguments.return_periods:
        options["return_periods"] = arguments.return_periods
    historic_floods = _historic_floods(arguments.historic_floods)
    result = flood_frequency(
        arguments.record, **options, historic_floods=historic_floods, flows=flow_options_of(arguments)
    )
    if arguments.csv:
        write_text(arguments.csv, to_csv(result.to_frame()))
    if arguments.html:
        from skewfield.studies.flood.report.audit import write_gauge_sheet

        write_gauge_sheet(result, arguments.html)
    return to_json(result.to_dict()) if arguments.json else result.summary(), result.notes
