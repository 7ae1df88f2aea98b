"""The NRFA's sectioned text: .CD3 and .CD2 descriptors, and .AM annual maxima."""

import re
from dataclasses import dataclass
from typing import Any

from skewfield.errors import InputError
from skewfield.io.table import NO_WORDS, YES_WORDS, plain_name
from skewfield.studies.flood.uk.columns import standard_name
from skewfield.studies.flood.uk.nrfa.records import Catchment, Series, station_number

Line = tuple[int, list[str]]

_HEADING = re.compile(r'"?\[([^\]]+)\]"?[,\s]*')


@dataclass(frozen=True)
class Sections:
    """Lines of cells, by the plain name of their section."""

    source: str
    lines: dict[str, list[Line]]

    @classmethod
    def parse(cls, text: str, source: str) -> "Sections":
        sections: dict[str, list[Line]] = {}
        current = None
        for number, line in enumerate(map(str.strip, re.split(r"\r*\n|\r", text)), start=1):
            if heading := _HEADING.fullmatch(line):
                name = plain_name(heading[1])
                if name in sections:
                    raise InputError(f"{source}, line {number}: [{heading[1]}] is repeated. Keep one station a file.")
                current = None if name == "end" else name
                if current:
                    sections[current] = []
            elif line.strip(","):
                if current:
                    sections[current].append((number, [cell.strip() for cell in line.rstrip(", ").split(",")]))
                elif sections and not line.startswith("#"):
                    raise InputError(f"{source}, line {number}: this is outside any section. Move or remove it.")
        if current:
            raise InputError(f"{source} stops before its last [END], so it may be cut short. Get the whole file.")
        return cls(source, sections)

    def __getitem__(self, name: str) -> list[Line]:
        return self.lines.get(plain_name(name), [])

    def __contains__(self, name: str) -> bool:
        return plain_name(name) in self.lines

    def keyed(self, name: str) -> dict[str, list[str]]:
        """A section's lines, by the plain name of their first cell."""
        return {plain_name(cells[0]): cells[1:] for _, cells in self[name] if cells[1:]}

    @property
    def station(self) -> str:
        return next((station_number(cells[0]) for _, cells in self["STATION NUMBER"]), "")

    def fault(self, number: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {number}: {problem}")

    def peaks(self, name: str) -> list[tuple[str, Any, Any]]:
        """The place, date and flow of each line of a section."""
        for number, cells in self[name]:
            if not 2 <= len(cells) <= 3:
                raise self.fault(number, "expected a date, a flow and perhaps a stage, with decimal points. Mend it.")
        return [(f"line {number}", cells[0], cells[1]) for number, cells in self[name]]


def catchment_of(sections: Sections, stem: str) -> Catchment:
    """The catchment of a .CD3 or .CD2 file. If it has no station number, the `stem` of the file's name is its id."""
    details = sections.keyed("CDS DETAILS")
    names = [", ".join(details.get(key, [])) for key in ("name", "location")]
    numbered = bool(sections.station)
    cells: dict[str, Any] = {
        "station": sections.station if numbered else stem,
        "name": " at ".join(filter(None, names)),
    }
    for number, (key, *values) in sections["DESCRIPTORS"]:
        if prefix := {"ihdtmngr": "station", "centroidngr": "centroid"}.get(plain_name(key)):
            if len(values) != 3:
                raise sections.fault(number, f"{key} needs a grid, an easting and a northing. Correct the line.")
            cells |= zip((f"{prefix}_grid", f"{prefix}_x", f"{prefix}_y"), values, strict=True)
        elif name := standard_name(key):
            if len(values) > 1 or name in cells:
                raise sections.fault(number, f"{key} needs one value, with a decimal point. Correct the line.")
            cells[name] = values[0] if values else None
    nominal = details.get("nominalngr", [])
    if "station_x" not in cells and len(nominal) == 2 and all(map(str.isdecimal, nominal)):
        cells |= {"station_x": f"{nominal[0]}00", "station_y": f"{nominal[1]}00"}
    if uses := sections.keyed("SUITABILITY"):
        cells["suitability"] = best_use({use: words[0] for use, words in uses.items()}, sections.source)
    kind = "CD2" if sections.keyed("FILE FORMAT").get("type", [""])[0].upper() == "CD2" else "CD3"
    return Catchment(sections.source, kind, cells, numbered)


def best_use(answers: dict[str, str], source: str) -> str:
    """From the yes or no that a file gives for pooling and for qmed."""
    for use in ("Pooling", "QMED"):
        answer = answers.get(use.lower(), "no").strip().lower()
        if answer in YES_WORDS:
            return use
        if answer not in NO_WORDS:
            raise InputError(f"{source}: the suitability for {use} is '{answer}'. Write YES or NO.")
    return "Neither"


def series_of(sections: Sections) -> Series:
    """The annual maxima of an .AM file, with its rejected years."""
    year_type = [plain_name(cell) for cell in sections.keyed("AM Details").get("yeartype", [])]
    if year_type and (year_type[0] != "wateryear" or not year_type[-1].startswith(("oct", "wateryear"))):
        raise InputError(f"{sections.source}: its years are not water years from October. Give maxima of those.")
    rejected: set[int] = set()
    for number, cells in sections["AM Rejected"]:
        if len(cells) > 2 or not all(re.fullmatch(r"\d{4}", cell) for cell in cells) or cells[0] > cells[-1]:
            raise sections.fault(number, "expected the first and last rejected water years, as in 1971,1973.")
        rejected.update(range(int(cells[0]), int(cells[-1]) + 1))
    return Series(sections.source, sections.station, sections.peaks("AM Values"), frozenset(rejected))
