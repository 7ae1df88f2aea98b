"""Catchment descriptors in the XML of the FEH CD-ROM, the FEH Web Service and NRFA releases."""

import re
from typing import Any
from xml.etree import ElementTree

from skewfield.errors import InputError
from skewfield.io.limits import require_nesting
from skewfield.studies.flood.uk.columns import standard_name
from skewfield.studies.flood.uk.nrfa.records import Catchment, station_number
from skewfield.studies.flood.uk.nrfa.sections import best_use

MOST_CHARACTERS = 4 * 2**20


def _parse(text: str, source: str) -> ElementTree.Element:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{source} is over {MOST_CHARACTERS / 2**20:g} MB, too large for FEH XML. Export it again.")
    # Entities can be declared only in a DTD, and the parser is given this very text.
    if re.search("<!(DOCTYPE|ENTITY)|\0", text, re.IGNORECASE):
        raise InputError(f"{source} has a DTD or entities, which FEH XML never does. Export it again.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{source} is not well-formed XML ({error}). Export it again.") from error
    level = [root]
    depth = 0
    while level:
        level = [child for element in level for child in element]
        depth = depth + 1
        require_nesting(source, depth)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root


def catchment_in(text: str, source: str, stem: str) -> Catchment | str:
    """The catchment, or else what the file is."""
    root = _parse(text, source)
    blocks = list(root.iter("catchmentdescriptors"))
    if not blocks:
        if any(element.tag.startswith("point") for element in root.iter()):
            return "an FEH point export, with rainfall but no catchment descriptors (export the catchment instead)"
        return "XML with no CatchmentDescriptors"
    if len(blocks) > 1:
        raise InputError(f"{source} holds {len(blocks)} catchments. Keep one a file, or give a table.")
    gauge = root.find(".//gaugingstation")
    about = {} if gauge is None else gauge.attrib
    number = station_number(about.get("number", ""))
    cells: dict[str, Any] = {
        "station": number or stem,
        "name": " at ".join(filter(None, (about.get("name"), about.get("location")))),
    }
    places = (("station", "ngr", blocks[0]), ("centroid", "centroid_ngr", blocks[0].find("catchmentcentroid")))
    for prefix, reference, place in places:
        if place is not None:
            cells |= {f"{prefix}_{key}": place.get(key) for key in ("grid", "x", "y")}
            if not (place.get("x") and place.get("y")):
                cells[reference] = place.get("ngr") or place.get("mgr")
    for element in blocks[0]:
        if name := standard_name(element.tag):
            if name in cells:
                raise InputError(f"{source}: <{element.tag}> occurs twice. Remove one.")
            cells[name] = element.text
    if uses := {usage.get("type", "").lower(): usage.get("suitable", "") for usage in root.iter("usage")}:
        cells["suitability"] = best_use(uses, source)
    return Catchment(source, "XML", cells, bool(number))
