"""Refuses a rule that links too many sites to fit a model on, before any link is made, and says what would do."""

import numpy as np

from skewfield.errors import InputError
from skewfield.weights.rules import BYTES_A_LINK, MOST_NEIGHBOURS, Band, Nearest, nearest_distances, search_tree
from skewfield.weights.sites import Sites

# Factorising I − λW takes a time that grows as the links to the power 1.5, and is many minutes by here.
MOST_FITTED_LINKS = 5_000_000
_USUAL_NEIGHBOURS = 10
# The default band is put down to a remote site if it is this many times the gap that most sites have.
_REMOTE = 10


def _is_crowded(n: int, neighbours: float) -> bool:
    return n * neighbours > MOST_FITTED_LINKS and neighbours > MOST_NEIGHBOURS


def _refusal(name: str, n: int, neighbours: float, remedy: str) -> InputError:
    return InputError(
        f"The weights ({name}) would give each of {n:,} sites about {neighbours:,.0f} neighbours, which is "
        f"{n * neighbours / 1e6:,.1f} million links. They would need about {n * neighbours * BYTES_A_LINK / 1e9:,.1f} "
        f"GB before any fit, and be very slow to fit. The limit is {MOST_FITTED_LINKS:,} links or "
        f"{MOST_NEIGHBOURS} neighbours a site, whichever is more. {remedy}"
    )


def _usual_radius(places: Sites) -> float:
    """Within this, a typical position has the usual number of others. It is rounded to two figures."""
    probes = places.probes
    count = min(_USUAL_NEIGHBOURS + 1, len(places))
    furthest = search_tree(places).query(places.space[probes], k=[count])[1][:, 0]
    return float(f"{np.median(places.distance(probes, furthest)):.2g}")


def _band_remedy(band: Band, sites: Sites, by_default: bool) -> str:
    places = sites.positions.sites
    kind = band.name.partition(":")[0]
    narrower = f"{kind}:{_usual_radius(places):.10g} gives about {_USUAL_NEIGHBOURS} neighbours"
    if not by_default:
        units = "km, not metres" if sites.centre else "the units of the coordinates"
        return f"Distances are in {units}: {narrower}. Narrow the band, or use knn or delaunay weights."
    gaps = nearest_distances(places)
    remote = int(gaps.argmax())
    x, y = places.coordinates[remote]
    check = "Check its coordinates, or use" if gaps[remote] > _REMOTE * np.median(gaps) else "Use"
    return (
        f"The default band leaves no site alone, and site {places.ids[remote]} at ({x:.10g}, {y:.10g}) is "
        f"{gaps[remote]:,.6g} {sites.units} from any other. {check} knn or delaunay weights or a set band: {narrower}."
    )


def require_uncrowded_band(band: Band, sites: Sites, by_default: bool) -> None:
    """Refuse a band with too many links. `by_default` says that the user gave no distance."""
    n = len(sites)
    if not _is_crowded(n, n - 1):
        return
    neighbours = band.mean_neighbours(sites, search_tree(sites))
    if _is_crowded(n, neighbours):
        name = "distance-band" if by_default else band.name.removesuffix(".0")
        raise _refusal(name, n, neighbours, _band_remedy(band, sites, by_default))


def require_uncrowded_nearest(rule: Nearest, sites: Sites) -> None:
    """Refuse a k that is too large for the sites, or makes too many links."""
    n = len(sites)
    rule.require_sites(n, rule.k)
    if _is_crowded(n, rule.k):
        raise _refusal(rule.name, n, rule.k, f"Choose a smaller k, such as {_USUAL_NEIGHBOURS}.")
