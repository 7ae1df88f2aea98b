"""Terms for a table that lacks the UK's descriptors.

The config's terms x1, x2, ... are places, to which its term sets, variants and simulations refer. A place is open if
its term needs a UK descriptor that the table lacks. The user's own named terms take the first open places, and the most
useful descriptors take the rest. That choice looks at QMED, so it is also made without each station in turn.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from skewfield.arrays import Floats
from skewfield.io.table import Table
from skewfield.regression import expressions
from skewfield.regression.design import independent_columns
from skewfield.studies.flood.columns import column_called
from skewfield.studies.flood.model.feature import Feature
from skewfield.studies.flood.profiles import profile_of
from skewfield.studies.flood.stages.forward_selection import ForwardSelection
from skewfield.studies.flood.uk.columns import DESCRIPTORS as UK_DESCRIPTORS

# The area's name in a user's table. Terms are written in it, so that a saved model reads such a table.
AREA = "area_km2"
_PLACE = re.compile(r"x\d+")
_STATIONS_A_TERM = 10
_MOST_SHARE_MISSING = 0.5
_MOST_SHARE_ALIKE = 0.9
_MOST_SHARE_AT_ONE_STATION = 0.5


class Choice(NamedTuple):
    """Every term that can be made from a table.

    Attributes:
        definitions: by the term's name, in the config's order.
        replaced: the terms that need UK descriptors which the table lacks.
        held_out: for each term that was chosen from QMED, its definition without each station; "" if there is none.
        values: by definition, with each gap filled by the median.
        gaps: by definition, how many were filled.
    """

    definitions: dict[str, str]
    replaced: list[str]
    held_out: dict[str, list[str]]
    values: dict[str, Floats]
    gaps: dict[str, int]


def _in_the_users_words(text: str) -> str:
    return re.sub(r"`AREA`|(`[^`]*`)|\bAREA\b", lambda found: found[1] or AREA, text)


def _filled(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.nanmedian(values), values)


def _can_bear_a_slope(values: Floats) -> bool:
    """Whether a descriptor is mostly known, and varies at more than a few stations."""
    if np.isnan(values).mean() > _MOST_SHARE_MISSING:
        return False
    values = _filled(values)
    squares = (values - values.mean()) ** 2
    share_alike = np.unique_counts(values).counts.max() / len(values)
    return share_alike <= _MOST_SHARE_ALIKE and squares.max() <= _MOST_SHARE_AT_ONE_STATION * squares.sum()


def _candidates(table: Table, features: Iterable[Feature], taken: set[str | None]) -> dict[str, Floats]:
    """The catchment model's features by their formulas, except those of descriptors that a term has `taken`."""
    candidates = {}
    for feature in features:
        if any("`" in column for column in feature.descriptors):  # no formula can name such a column
            continue
        text = _in_the_users_words(feature.text)
        values = expressions.evaluate(text, table)
        if not _columns_of(text, table) <= taken and _can_bear_a_slope(values):
            candidates[text] = values
    return candidates


def _columns_of(text: str, table: Table) -> frozenset[str | None]:
    return frozenset(column_called(name, table.names) for name in expressions.columns_in(text))


def _is_open(text: str, descriptors: list[str]) -> bool:
    needed = set(expressions.columns_in(text))
    return needed <= set(UK_DESCRIPTORS) and not all(column_called(name, descriptors) for name in needed)


def _matrix(columns: list[Floats], rows: int) -> Floats:
    return np.reshape([_filled(column) for column in columns], (len(columns), rows)).T


def _own_terms(given: Mapping[str, str], values: Mapping[str, Floats], rows: int) -> list[str]:
    """The definitions of the terms that have no place yet, except any that earlier ones already give."""
    placed = [text for name, text in given.items() if _PLACE.fullmatch(name)]
    own = [text for name, text in given.items() if not _PLACE.fullmatch(name)]
    design = _matrix([np.ones(rows), *(values[text] for text in (*placed, *own))], rows)
    is_new = independent_columns(design)[1 + len(placed) :]
    return [text for text, new in zip(own, is_new, strict=True) if new]


def choose_terms(table: Table, terms: Mapping[str, str], choices: Mapping[str, Any] | None) -> Choice:
    """Make the config's `terms` from a table of cleaned stations, under the user's `choices` of descriptors."""
    rows = len(table)
    profile = profile_of(table.frame, choices)
    descriptors = profile.descriptors(table.frame)
    features = profile.features(table.frame)
    table = Table(table.frame.assign(**{AREA: table.frame["AREA"]}), table.source, table.lines)
    given = {name: _in_the_users_words(text) for name, text in terms.items() if not _is_open(text, descriptors)}
    for text in given.values():
        table.require_filled(*expressions.columns_in(text))
    values = {text: expressions.evaluate(text, table) for text in given.values()}

    places = [name for name in terms if name not in given and _PLACE.fullmatch(name)]
    own = dict(zip(places, _own_terms(given, values, rows), strict=False))
    room = max((rows - 4) // _STATIONS_A_TERM - len(values), 0)
    places = places[len(own) :][:room]

    taken = {column for text in (AREA, *values) for column in _columns_of(text, table)}
    candidates = _candidates(table, features, taken)
    texts = list(candidates)
    selection = ForwardSelection(
        np.log(table.numbers("QMED")),
        _matrix(list(values.values()), rows),
        _matrix(list(candidates.values()), rows),
        len(places),
    )
    chosen = {place: texts[number] for place, number in zip(places, selection.on_all(), strict=False)}
    held_out = {place: [""] * rows for place in chosen}
    for station in range(rows):
        for place, number in zip(chosen, selection.without(station), strict=False):
            held_out[place][station] = texts[number]

    definitions = given | own | chosen
    # A term such as log(PROPWET) follows the place of PROPWET itself.
    place_of = {tuple(expressions.columns_in(terms[place])): place for place in (*own, *chosen)}
    for name, text in terms.items():
        followed = place_of.get(tuple(expressions.columns_in(text)))
        if followed and name not in definitions and not _PLACE.fullmatch(name):
            definitions[name] = definitions[followed]
            if followed in held_out:
                held_out[name] = held_out[followed]

    needed = set(chosen.values()).union(*held_out.values())
    values |= {text: column for text, column in candidates.items() if text in needed}
    return Choice(
        {name: definitions[name] for name in terms if name in definitions},
        [name for name in terms if name not in given],
        held_out,
        {text: _filled(column) for text, column in values.items()},
        {text: int(np.isnan(column).sum()) for text, column in values.items()},
    )
