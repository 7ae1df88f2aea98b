"""GAL neighbour lists."""

from dataclasses import dataclass

from skewfield.errors import InputError
from skewfield.io.files import PathLike, read_text


@dataclass(frozen=True)
class NeighbourList:
    neighbours: dict[str, list[str]]
    id_column: str | None


def read_gal(path: PathLike) -> NeighbourList:
    """A header (`n`, or `0 n name key`), then for each site a line `id count` and a line of its neighbours."""
    text, _ = read_text(path)
    lines = iter([(number, line.split()) for number, line in enumerate(text.splitlines(), start=1) if line.strip()])
    _, header = next(lines, (1, [""]))
    count = header[0] if len(header) == 1 else header[1]
    if not count.isdecimal():
        raise InputError(f"{path}, line 1: not a GAL header. It should be the number of sites, or '0 n name key'.")
    neighbours: dict[str, list[str]] = {}
    for number, words in lines:
        if len(words) != 2 or not words[1].isdecimal():
            raise InputError(f"{path}, line {number}: expected a site's id and its number of neighbours. Correct it.")
        site, expected = words[0], int(words[1])
        if site in neighbours:
            raise InputError(f"{path}, line {number}: the id {site} is repeated. List each site once.")
        listed = next(lines, (0, []))[1] if expected else []
        if len(set(listed)) != expected or len(listed) != expected:
            raise InputError(
                f"{path}, line {number}: site {site} should have {expected} different neighbours, but the next line "
                f"lists {len(set(listed))}. Correct the count or the list."
            )
        neighbours[site] = listed
    if len(neighbours) != int(count):
        raise InputError(f"{path}: the header promises {count} sites but {len(neighbours)} follow. Export it again.")
    return NeighbourList(neighbours, header[3] if len(header) >= 4 else None)
