"""The page that links each study's report, when there is no flood study to lead."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from skewfield.io.artefacts import read_artefact
from skewfield.report.templates import environment


def read_headlines(paths: Iterable[str]) -> dict[str, Any]:
    """Each study's title, answer and cautions, by the study's name."""
    return {Path(path).parent.name: read_artefact(path, "headline").details for path in paths}


def render_index(headlines: Iterable[str]) -> str:
    """The page, from the files of the studies' headlines."""
    style = environment().get_template("report.css").render()
    return environment().get_template("index.html.j2").render(style=style, studies=read_headlines(headlines))
