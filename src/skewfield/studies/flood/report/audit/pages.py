"""What a catchment's sheet and a gauge's sheet share: the record's sections, its inputs and notes, and the writing."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import skewfield
from skewfield.io.files import write_text
from skewfield.io.workbooks import write_workbook
from skewfield.studies.flood.report.audit.svg import Chart
from skewfield.studies.flood.report.audit.tables import Column, Table, fixed, flow, p_value, signed, table

_USUAL_DESIGN_PERIOD = 100
_LONGEST_FOOTER = 90
_PAGE_HEIGHT = 1040
_LARGEST_ZOOM = 0.94
# Smaller print could not be read, so a fuller summary runs on to a second page.
_SMALLEST_ZOOM = 0.66


class Section(NamedTuple):
    """A part of the calculation record, with its charts and tables in order. `otherwise` is said if it has none."""

    title: str
    parts: list[Table | Chart]
    otherwise: str = ""


def section(title: str, *parts: Table | Chart | None, otherwise: str = "") -> Section:
    """A section of those parts that exist."""
    return Section(title, [part for part in parts if part is not None], otherwise)


def inputs_section(provenance: Mapping[str, Any] | None) -> Section:
    """The version, the command and the files."""
    given = provenance or {}
    columns = [Column("Version", "version"), Column("Command", "command")]
    files = [Column("Input", "role"), Column("File", "file"), Column("SHA-256", "sha256")]
    return section(
        "Inputs",
        table("Run", columns, [given]),
        table("Input files", files, given.get("inputs", ())),
        otherwise="This result was saved without its command and its files' hashes. Estimate it again to record them.",
    )


def notes_section(notes: Mapping[str, Iterable[str]]) -> Section:
    """Every warning and note, once, under the first subject that has it."""
    subject_of: dict[str, str] = {}
    for subject, sentences in notes.items():
        for sentence in sentences:
            subject_of.setdefault(sentence, subject)
    rows = [{"subject": subject, "note": note} for note, subject in subject_of.items()]
    listed = table("Warnings and notes", [Column("About", "subject"), Column("Note", "note")], rows)
    return section("Warnings and notes", listed, otherwise="There are none.")


def headline_flood(floods: Iterable[Mapping[str, Any]]) -> Mapping[str, Any] | None:
    """The 100-year flood if it was asked for, and otherwise the rarest. The 2-year flood is QMED itself."""
    by_period = {flood["return_period"]: flood for flood in floods if flood["return_period"] > 2}
    return by_period.get(_USUAL_DESIGN_PERIOD) or by_period.get(max(by_period, default=None))


def height_of_warnings(warnings: Iterable[str]) -> float:
    """In CSS pixels, as audit.css lays them out."""
    return sum(7 + 16.2 * (len(warning) // 105 + 1) for warning in warnings)


def print_zoom(height: float) -> float:
    """The zoom at which a summary of so many CSS pixels fits one A4 page."""
    return round(min(max(_PAGE_HEIGHT / height, _SMALLEST_ZOOM), _LARGEST_ZOOM), 2)


def workbook_beside(page: Path) -> Path:
    """The name is more than the page's stem, since a catchment is often read from a workbook of that name."""
    return page.with_name(f"{page.stem}-tables.xlsx")


def _cut_short(title: str) -> str:
    return title if len(title) <= _LONGEST_FOOTER else f"{title[:_LONGEST_FOOTER]}…"


def _as_css(text: str) -> str:
    """Every character as an escape, so that nothing in a name can end the string or the style sheet."""
    return "".join(f"\\{ord(character):06x}" for character in text)


def write_page(path: Path, template: str, title: str, synthetic: bool, sections: list[Section], **values: Any) -> None:
    """Write a sheet from a template of this folder, and the tables of its `sections` as a workbook beside it."""
    from skewfield.report.templates import environment

    shown = [each for each in sections if each.parts or each.otherwise]
    workbook = workbook_beside(path)
    page = environment(Path(__file__).parent).get_template(template)
    formats = {"flow": flow, "fixed": fixed, "signed": signed, "p_value": p_value}
    label = " (synthetic data)" if synthetic else ""
    about = {
        "title": title,
        "full_title": title + label,
        "footer": _as_css(_cut_short(title) + label),
        "version": skewfield.__version__,
        "workbook": workbook.name,
    }
    text = page.render(sections=shown, **about, **formats, **values)
    tables = [part for each in shown for part in each.parts if isinstance(part, Table)]
    remark = "The data are synthetic." if synthetic else ""
    # The workbook goes first. It may be open in Excel and so locked, and must not then be left beside a later page.
    write_workbook(workbook, [each.worksheet(remark) for each in tables], title + label)
    write_text(path, text)
