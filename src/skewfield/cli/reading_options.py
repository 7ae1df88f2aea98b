"""The options of every command that reads data."""

import argparse
from dataclasses import fields
from typing import Any

from skewfield.io.options import DATE_STYLES, DECIMAL_MARKS, SEPARATORS, Reading


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each field of `Reading`."""
    add = parser.add_argument_group("how the files were saved (needed only where a message asks)").add_argument
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark; the other one then sets thousands apart")
    add("--dates", choices=DATE_STYLES, help="how to take 01/02/2024, or serial for a spreadsheet's day numbers")
    add("--encoding", metavar="NAME", help="such as cp1250 or shift_jis")
    add("--sheet", "--layer", metavar="NAME", help="of a workbook or GeoPackage, or its number from 1")
    add("--separator", choices=list(SEPARATORS), help="between the cells of a text file")
    add("--missing", action="append", metavar="CODE", help="a code for a missing value, such as -999; may be repeated")


def reading_of(arguments: argparse.Namespace) -> Reading:
    """The reading options that were given."""
    given: dict[str, Any] = {field.name: getattr(arguments, field.name, None) for field in fields(Reading)}
    return Reading(**given)
