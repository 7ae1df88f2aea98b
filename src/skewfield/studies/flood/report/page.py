"""The report: one HTML file with its figures inside."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from skewfield.io.files import file_names
from skewfield.io.shells import for_shell
from skewfield.report.index import read_headlines
from skewfield.report.markup import config_text, figure_view, table_view
from skewfield.report.templates import environment
from skewfield.studies.flood.notices import CAUTION
from skewfield.studies.flood.report import findings
from skewfield.studies.flood.report.catalogue import TABLES, caption_of
from skewfield.studies.flood.report.rendering import build_table
from skewfield.studies.flood.report.results import Results


def render_report(
    results: Results, figures: Mapping[str, str], tables: Sequence[str], settings: Mapping[str, Any]
) -> str:
    stations, ids = results["stations"], [site["id"] for site in results.estimates]
    return (
        environment(Path(__file__).parent)
        .get_template("report.html.j2")
        .render(
            style=environment(Path(__file__).parent).get_template("report.css").render(),
            synthetic=results.synthetic,
            source=Path(stations.details["source"]).name,
            stations_path=for_shell(stations.details["source"]),
            station_count=len(stations.frame),
            caution=CAUTION,
            sheets=dict(zip(file_names(ids), ids, strict=True)),
            answer=findings.answer(results),
            cautions=findings.cautions(results),
            reading_notes=findings.reading_notes(results),
            data_notes=findings.data_notes(results),
            on_structure=findings.on_structure(results),
            on_joint_floods=findings.on_joint_floods(results),
            on_the_thesis=findings.on_the_thesis(results),
            figures={
                name: figure_view(Path(path).read_bytes(), caption_of(name), settings["figures"]["dpi"])
                for name, path in figures.items()
            },
            tables={name: table_view(build_table(results, name), TABLES[name]) for name in tables},
            settings=config_text(settings),
            studies=read_headlines(results.files("headlines")),
            inputs={Path(path).name: digest for path, digest in stations.provenance["inputs"].items()},
            versions=results["scores"].provenance["versions"],
        )
    )
