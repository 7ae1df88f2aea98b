"""Warnings about sites that the catchment model knows little of: gaps, odd descriptors, few like gauges, none near."""

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Mask
from skewfield.errors import listing
from skewfield.studies.flood.model.catchment_model import CatchmentModel
from skewfield.studies.flood.model.feature import descriptors_of, values_of_features
from skewfield.studies.flood.positions import km_between, km_space
from skewfield.studies.flood.site import Site
from skewfield.studies.flood.uk.urban import values_of

# Of many descriptors, a few are beyond the gauges' range by chance. Only this share of the range beyond it is notable.
_NOTABLY_BEYOND = 0.1
_OFTEN_MISSING = 0.2
_VAGUE_FSE = 2.0
_FEWEST_ALIKE = 5
_ALIKE_IN_AREA = 3
# One gauge in a hundred has so few others like it.
_LONELY_SHARE = 0.01
_LEAST_FAR_KM = 50
_COMPASS_DIRECTIONS = ("ASPBAR",)


def check_sites(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, model: CatchmentModel) -> None:
    """Add to the `warnings` and `outside_range` of each site's dict."""
    descriptors = [name for name in descriptors_of(model.encoding.features) if name in gauges]
    _check_gaps(results, sites, gauges, descriptors)
    _check_categories(results, sites, model.encoding.levels)
    _check_ranges(results, sites, gauges, descriptors, model.encoding.profile.required)
    _check_ratios(results, sites, gauges, model)
    _check_likeness(results, sites, gauges, model)
    _check_distance(results, sites, gauges)
    _check_width(results)


def _check_gaps(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, descriptors: list[str]) -> None:
    """Warn of the descriptors that were filled in, unless the model has learnt from many gauges that lack them too."""
    names = np.array(descriptors)
    gaps = np.isnan(values_of(sites, *descriptors)).T
    seldom_missing = np.isnan(values_of(gauges, *descriptors)).mean(axis=1) < _OFTEN_MISSING
    for row in np.flatnonzero(gaps.any(axis=1)):
        results[row]["descriptors_used"] = names[~gaps[row]].tolist()
        if unusual := names[gaps[row] & seldom_missing].tolist():
            results[row]["warnings"].append(f"Missing, and taken as typical of such a catchment: {listing(unusual)}.")


def _check_categories(results: list[Site], sites: pd.DataFrame, levels: dict[str, list[str]]) -> None:
    for name, known in levels.items():
        labels = sites.reindex(columns=[name])[name]
        for row in np.flatnonzero(~labels.isin(known)).tolist():
            label = labels.iloc[row]
            fault = f"{name} is missing" if pd.isna(label) else f"No gauge has {name} '{label}'"
            results[row]["warnings"].append(f"{fault}, so it has no effect on the estimate.")


def _check_ranges(
    results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, names: list[str], required: tuple[str, ...]
) -> None:
    """Warn, in one sentence, of the descriptors that are beyond every gauge's."""
    phrases: dict[int, list[str]] = {}
    for name, values, known in zip(names, values_of(sites, *names), values_of(gauges, *names), strict=True):
        if name in _COMPASS_DIRECTIONS:
            continue
        low = np.nanmin(known)
        high = np.nanmax(known)
        margin = 0 if name in required else _NOTABLY_BEYOND * (high - low)
        for row in np.flatnonzero((values < low - margin) | (values > high + margin)).tolist():
            results[row]["outside_range"].append(name)
            phrase = f"{name} is {values[row]:g}, outside the gauges' range of {low:g} to {high:g}"
            phrases.setdefault(row, []).append(phrase)
    for row, found in phrases.items():
        results[row]["warnings"].append(f"{listing(found, 4, '; ')}, so the estimate is an extrapolation.")


def _check_ratios(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, model: CatchmentModel) -> None:
    """Warn of two descriptors that are each in range, but that no gauge has together. A mistyped one shows here."""
    already_warned = [set(site["outside_range"]) for site in results]
    for feature in model.encoding.features:
        names = feature.descriptors
        if len(names) < 2 or set(names) & set(_COMPASS_DIRECTIONS):
            continue
        values = values_of_features([feature], sites)[:, 0]
        known = values_of_features([feature], gauges)
        beyond = (values < np.nanmin(known) - 1e-9) | (values > np.nanmax(known) + 1e-9)
        for row in np.flatnonzero(beyond):
            if already_warned[row].isdisjoint(names):
                results[row]["outside_range"] = list(dict.fromkeys([*results[row]["outside_range"], *names]))
                results[row]["warnings"].append(
                    f"No gauge has such a {names[0]} for its {names[1]}, so the estimate is an extrapolation. "
                    "Check both."
                )


def _lonely(points: Floats, gauge_points: Floats, rank: int) -> tuple[Mask, Floats]:
    """Whether each point is further from its `rank`th nearest gauge than nearly every gauge is, and that gauge."""
    from scipy.spatial import KDTree

    tree = KDTree(gauge_points)
    among_gauges, _ = tree.query(gauge_points, [rank + 1])
    distance, found = tree.query(points, [rank])
    return distance[:, 0] > np.quantile(among_gauges, 1 - _LONELY_SHARE), gauge_points[found[:, 0]]


def _check_likeness(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, model: CatchmentModel) -> None:
    """Warn where few gauges are of the site's size, or are like it in the descriptors that matter."""
    areas = np.sort(gauges["AREA"].to_numpy(float))
    area = sites["AREA"].to_numpy(float)
    of_its_size = areas.searchsorted(area * _ALIKE_IN_AREA) - areas.searchsorted(area / _ALIKE_IN_AREA)
    unlike, _ = _lonely(model.likeness(sites), model.likeness(gauges), _FEWEST_ALIKE)
    for row, site in enumerate(results):
        if of_its_size[row] < _FEWEST_ALIKE:
            site["warnings"].append(
                f"Few gauges are like this site: {of_its_size[row] or 'none'} of {len(gauges)} within a factor of "
                f"{_ALIKE_IN_AREA} of its area. Check the estimate by another method."
            )
        elif unlike[row] and not site["outside_range"]:
            site["warnings"].append(
                "Few gauges are like this site in the descriptors that matter most. Check them and their units, and "
                "check the estimate by another method."
            )


def _check_distance(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame) -> None:
    """Warn of a site that is far from every gauge, by the standard of the gauges' own spacing."""
    outlets = km_space(sites, "station")
    remote, nearest = _lonely(outlets, km_space(gauges, "station"), 1)
    km = km_between(outlets, nearest)
    for row in np.flatnonzero(remote & (km > _LEAST_FAR_KM)):
        results[row]["warnings"].append(f"The nearest gauge is {km[row]:,.0f} km away. Check the site's position.")


def _check_width(results: list[Site]) -> None:
    """Warn where the model says little, if no warning has said why."""
    for site in results:
        if site["fse"] > _VAGUE_FSE and not any(
            "Few gauges" in each or "extrapol" in each for each in site["warnings"]
        ):
            site["warnings"].append(
                "Gauges like this site differ widely, so QMED may be out by a factor of "
                f"{site['upper_95'] / site['qmed']:.0f}. Even a few years of record would narrow that greatly."
            )
