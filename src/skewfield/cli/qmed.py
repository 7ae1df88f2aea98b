"""`skewfield qmed`."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from skewfield.errors import InputError
from skewfield.io.exports import to_csv, to_json
from skewfield.io.files import require_separate, write_text
from skewfield.studies.flood.api import qmed
from skewfield.studies.flood.report.audit import write_audit_sheets


def run_qmed(arguments: Namespace) -> tuple[str, Iterable[str]]:
    """Estimate the floods and write any files. Return the text to print, and the notes for standard error."""
    options = {name: getattr(arguments, name) for name in ("return_periods", "amax", "exclude", "record", "year")}
    for output in (arguments.csv, arguments.html):
        require_separate(output, [*arguments.catchments, arguments.stations, arguments.amax, arguments.record])
    if arguments.csv and arguments.html and Path(arguments.csv).resolve() == Path(arguments.html).resolve():
        raise InputError(f"--csv and --html would both write {arguments.csv}. Give each its own name.")
    estimates = qmed(arguments.catchments, arguments.stations, **options, cache=arguments.cache, progress=True)
    if arguments.csv:
        write_text(arguments.csv, to_csv(estimates.to_frame()))
    if arguments.html:
        write_audit_sheets(estimates, arguments.html)
    if arguments.json:
        return to_json(estimates.sites), [*estimates.notes, estimates.profile.caution]
    return estimates.summary(), estimates.notes
