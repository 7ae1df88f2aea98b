"""One station's id, as different files spell it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from skewfield.errors import listing
from skewfield.io.table import Table, plain_name

_PLAIN_WORDS = ("gauge", "gage", "site")
# The first that a table has is taken. Case and punctuation need no entry.
ID_COLUMNS = (
    *("station", "id", "station_id", "station_number", "station_no", "staid"),
    *("site_no", "site_id", "site_number", "gauge_id", "gage_id", *_PLAIN_WORDS),
)
# An archive's name before the number, as in camelsgb_10002 or USGS-01594440.
_PREFIXED = re.compile(r"([a-z]{2,})[_:-](.*\d.*)")


def id_column(table: Table) -> str | None:
    """The column that says which station a row belongs to, if there is one."""
    return next(filter(None, map(table.find, ID_COLUMNS)), None)


def with_station_column(table: Table) -> Table:
    """The table with that column under the name `station`."""
    column = id_column(table)
    # A plain word may head a description, such as of the scheme that several catchments belong to.
    if column is None or (plain_name(column) in _PLAIN_WORDS and not table.column(column).is_unique):
        return table
    return replace(table, frame=table.frame.rename(columns={column: "station"}))


def matching_ids(given: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The known id of each given one that differs from it only in leading zeros, case or an archive's prefix.

    An id that is known as it stands has no entry. Nor has one that could be either of two stations.
    """
    known_by_number = _by_number(known)
    matches = {}
    for number, spellings in _by_number(given).items():
        candidates = known_by_number.get(number, [])
        if len(spellings) != 1 or len(candidates) != 1 or spellings == candidates:
            continue
        # Two archives may use one number for different rivers.
        archives = {_parts(label)[0] for label in (*spellings, *candidates)} - {""}
        if len(archives) < 2:
            matches[spellings[0]] = candidates[0]
    return matches


def matching_note(matches: dict[str, str], source: str, other: str) -> str:
    """Says which ids of `source` were taken for which of `other`."""
    pairs = listing((f"{given} as {known}" for given, known in sorted(matches.items())), 3)
    return (
        f"{len(matches)} ids of {source} differ from those of {other} only in leading zeros, case or a prefix, "
        f"and were taken as the same stations: {pairs}."
    )


def _parts(label: str) -> tuple[str, str]:
    """The archive's name, if there is one, and the bare number."""
    prefixed = _PREFIXED.fullmatch(label.lower())
    if prefixed:
        return prefixed[1], prefixed[2].lstrip("0")
    return "", label.lower().lstrip("0")


def _by_number(labels: Iterable[str]) -> dict[str, list[str]]:
    spellings = defaultdict(list)
    for label in dict.fromkeys(filter(None, labels)):
        spellings[_parts(label)[1]].append(label)
    return spellings
