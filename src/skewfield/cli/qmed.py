"""`skewfield qmed`."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from skewfield.cli.flow_options import flow_options_of
from skewfield.errors import InputError
from skewfield.io.exports import to_csv, to_json
from skewfield.io.files import require_separate, write_text
from skewfield.studies.flood.api import qmed
from skewfield.studies.flood.report.audit import write_audit_sheets

_PASSED_ON = ("return_periods", "amax", "exclude", "record", "year", "decisions", "write_decisions", "profile")


def _descriptors_of(arguments: Namespace) -> dict[str, Any]:
    transforms = {}
    for given in arguments.transform:
        name, equals, expression = given.partition("=")
        if not (name.strip() and equals and expression.strip()):
            raise InputError(f"--transform {given} needs a name and an expression, as in rain='log(rain)'.")
        transforms[name.strip()] = expression
    lists = {name: getattr(arguments, name) for name in ("use", "leave_out", "categories", "trend")}
    return {**lists, "transform": transforms}


def run_qmed(arguments: Namespace) -> tuple[str, Iterable[str]]:
    """Estimate the floods and write any files. Return the text to print, and the notes for standard error."""
    options = {name: getattr(arguments, name) for name in _PASSED_ON}
    options |= {"descriptors": _descriptors_of(arguments), "flows": flow_options_of(arguments)}
    files = [*arguments.catchments, *arguments.stations, *(arguments.amax or ()), arguments.record]
    for output in (arguments.csv, arguments.html):
        require_separate(output, [*files, arguments.decisions, arguments.write_decisions])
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
