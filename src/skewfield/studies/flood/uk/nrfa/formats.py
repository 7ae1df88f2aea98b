"""Telling the NRFA's and the FEH's files apart by what they hold."""

import re
from pathlib import Path

from skewfield.io.archives import Member, single_member
from skewfield.io.files import PathLike, require_file
from skewfield.studies.flood.uk.nrfa.api import Stream, parse_answer
from skewfield.studies.flood.uk.nrfa.feh_xml import catchment_in
from skewfield.studies.flood.uk.nrfa.records import Catchment, Series
from skewfield.studies.flood.uk.nrfa.sections import Sections, catchment_of, series_of

STATION_SUFFIXES = (".am", ".cd2", ".cd3", ".xml", ".json")
PEAKS = "peaks over a threshold"

_SECTION = re.compile(
    r'(?:^|\r)[^\S\r\n]*"?\[(station number|file format|descriptors|(am|pot) \w+)\]', re.IGNORECASE | re.MULTILINE
)
_PEAK_LIST = re.compile(r'\s*"?NAME:"?,', re.IGNORECASE)


def is_native(path: PathLike) -> bool:
    """Whether a file is in one of these formats, and not a table."""
    suffix = Path(path).suffix.lower()
    if suffix in (*STATION_SUFFIXES, ".pt"):
        return True
    if suffix not in ("", ".txt", ".csv", ".dat"):
        return False
    head = Member(str(path), lambda: _head(require_file(path))).text()
    return bool(_SECTION.search(head) or _PEAK_LIST.match(head) or re.match(r'\s*(<\?xml|<FEH|\{\s*")', head))


def _head(file: Path) -> bytes:
    try:
        with file.open("rb") as opened:
            return opened.read(512)
    except OSError:
        return b""  # the table reader words the fault


def is_peak_list(text: str) -> bool:
    """Whether text starts as a station's .CSV of peaks over a threshold does."""
    return bool(_PEAK_LIST.match(text))


def contents(member: Member) -> list[Catchment] | Series | str:
    """A file's catchments or annual maxima, or else words for what it is."""
    text = member.text()
    source = member.source
    stem = member.path.stem
    start = text.lstrip()[:1]
    if start == "<":
        catchment = catchment_in(text, source, stem)
        return catchment if isinstance(catchment, str) else [catchment]
    if start == "{":
        answer = parse_answer(text, source)
        if not isinstance(answer, Stream):
            return answer
        if answer.data_type != "amax-flow":
            return f"a series of type {answer.data_type}, not amax-flow"
        return answer.series
    if _SECTION.search(text):
        sections = Sections.parse(text, source)
        if "DESCRIPTORS" in sections:
            return [catchment_of(sections, stem)]
        if "AM Values" in sections:
            return series_of(sections)
        return PEAKS if "POT Values" in sections else "NRFA text with neither [DESCRIPTORS] nor [AM Values]"
    if is_peak_list(text):
        return PEAKS
    return "text in no format of the NRFA or FEH" if start else "empty"


def file_contents(path: PathLike) -> list[Catchment] | Series | str:
    """The `contents` of a file that is not part of a release."""
    return contents(single_member(path))
