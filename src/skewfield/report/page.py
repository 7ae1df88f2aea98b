"""The report: one HTML file with its figures inside."""

import base64
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from skewfield.flood.notices import CAUTION
from skewfield.io.exports import display
from skewfield.io.files import file_names
from skewfield.report import findings
from skewfield.report.catalogue import TABLES, caption_of
from skewfield.report.rendering import build_table, headings
from skewfield.report.results import Results
from skewfield.report.templates import environment


def _table(results: Results, name: str) -> dict[str, Any]:
    frame = build_table(results, name)
    return {
        "caption": TABLES[name],
        "headings": headings(name, frame),
        "numeric": [pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes],
        "rows": [list(map(display, row)) for row in frame.itertuples(index=False)],
    }


def _figure(name: str, png: bytes, dpi: int) -> dict[str, Any]:
    """Every figure is shown at one scale, so that their lettering matches."""
    inches = int.from_bytes(png[16:20]) / dpi  # the width in the PNG header
    return {"caption": caption_of(name), "png": base64.b64encode(png).decode(), "width": round(103 * inches)}


def render_report(
    results: Results, figures: Mapping[str, str], tables: Sequence[str], settings: Mapping[str, Any]
) -> str:
    stations, ids = results["stations"], [site["id"] for site in results.estimates]
    return (
        environment()
        .get_template("report.html.j2")
        .render(
            style=environment().get_template("report.css").render(),
            synthetic=results.synthetic,
            source=Path(stations.details["source"]).name,
            stations_path=shlex.quote(stations.details["source"]),
            station_count=len(stations.frame),
            caution=CAUTION,
            sheets=dict(zip(file_names(ids), ids, strict=True)),
            answer=findings.answer(results),
            cautions=findings.cautions(results),
            data_notes=findings.data_notes(results),
            on_the_thesis=findings.on_the_thesis(results),
            figures={
                name: _figure(name, Path(path).read_bytes(), settings["figures"]["dpi"])
                for name, path in figures.items()
            },
            tables={name: _table(results, name) for name in tables},
            settings=yaml.safe_dump(
                dict(settings), sort_keys=False, default_flow_style=None, width=110, allow_unicode=True
            ),
            inputs={Path(path).name: digest for path, digest in stations.provenance["inputs"].items()},
            versions=results["scores"].provenance["versions"],
        )
    )
