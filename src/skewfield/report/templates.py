"""Jinja templates, in which every value is escaped."""

from functools import cache
from pathlib import Path

import jinja2

FOLDER = Path(__file__).parent


@cache
def environment(*folders: Path) -> jinja2.Environment:
    """For the shared templates, and those in any further folders."""
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([FOLDER, *folders]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
