"""QMED at sites by the catchment process model, with what an auditor asks for: gauges, ranges and any local record.

Without a record, ln QMED has a t law about the model's prediction plus ln UAF. With one, that law is the prior, and the
log of the record's median is a normal observation of ln QMED. The posterior is found by quadrature.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skewfield.arrays import Floats, Ints
from skewfield.errors import listing
from skewfield.geostat.kernels import Kernel
from skewfield.geostat.process import Observations, Process
from skewfield.laws.quadrature import Tabulated
from skewfield.studies.flood.model.catchment_model import LAW, NOT_CONVERGED, CatchmentModel
from skewfield.studies.flood.model.features import (
    descriptors_of,
    known_features,
    unusual_ratios,
    usable_features,
    with_small_gaps_allowed,
)
from skewfield.studies.flood.uk.urban import NO_EDITION, RURAL_BELOW, urban_adjustment, values_of

Site = dict[str, Any]
GAUGES_SHOWN = 6
_QUANTILES = {"qmed": 0.5, "lower_68": ndtr(-1), "upper_68": ndtr(1), "lower_95": 0.025, "upper_95": 0.975}
_PROBABILITIES = np.array(list(_QUANTILES.values()))
_FAR_KM = 50
_AT_A_GAUGE_KM = 0.5
_HEAVILY_URBAN = 0.15
_DISAGREEING_ERRORS = 3
_DISAGREEMENT = "The local record and the model disagree by far more than their errors. Check its site and its units."


def sampling_deviation(site: pd.Series, years: int) -> float:
    """The standard error of a record's log median: 2β/√n, with the GLO's β from descriptors (Kjeldsen and Jones)."""
    area = site["AREA"]
    saar = site["SAAR"] / 1000
    bfi = max(site["BFIHOST"], 0.1)
    return 2 * math.exp(-1.1221) * area**-0.0816 * saar**-0.4580 * bfi**0.1065 / math.sqrt(years)


def _with_record(site: pd.Series, flows: Floats, mean: float, deviation: float, degrees: float) -> Site:
    """The estimate after a local record, by Bayes's rule. The prior's tails are heavy, so a flat contradiction wins."""
    observed = math.log(np.median(flows))
    error = sampling_deviation(site, len(flows))

    def log_density(value: Floats) -> Floats:
        return LAW.logpdf((value - mean) / deviation, (degrees,)) - ((value - observed) / error) ** 2 / 2

    # The weight that the record would have under a normal prior says where to put the quadrature's points.
    weight = deviation**2 / (deviation**2 + error**2)
    posterior = Tabulated.from_log_density(log_density, mean + weight * (observed - mean), error * math.sqrt(weight))
    spread = math.sqrt(posterior.masses @ (posterior.points - posterior.mean) ** 2)
    record = {"years": len(flows), "qmed": math.exp(observed), "fse": math.exp(error), "weight": weight}
    disagrees = abs(observed - mean) > _DISAGREEING_ERRORS * math.hypot(deviation, error)
    return {
        **dict(zip(_QUANTILES, np.exp(posterior.quantile(_PROBABILITIES)).tolist(), strict=True)),
        "fse": math.exp(spread),
        "record": {**record, "flows": sorted(flows.tolist())},
        "warnings": [_DISAGREEMENT] if disagrees else [],
    }


def _check_gaps(results: list[Site], sites: pd.DataFrame, descriptors: list[str]) -> None:
    """Warn of the descriptors that were filled in by regression."""
    names = np.array(descriptors)
    gaps = np.isnan(values_of(sites, *descriptors)).T
    for row in np.flatnonzero(gaps.any(axis=1)):
        results[row]["descriptors_used"] = names[~gaps[row]].tolist()
        results[row]["warnings"].append(
            f"Missing, and taken as typical of such a catchment: {listing(names[gaps[row]])}."
        )


def _check_ranges(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, names: list[str]) -> None:
    """Warn of each descriptor that is beyond every gauge's."""
    for name, values, known in zip(names, values_of(sites, *names), values_of(gauges, *names), strict=True):
        if name == "ASPBAR":  # a compass direction has no ends
            continue
        low = np.nanmin(known)
        high = np.nanmax(known)
        for row in np.flatnonzero((values < low) | (values > high)):
            results[row]["outside_range"].append(name)
            results[row]["warnings"].append(
                f"{name} is {values[row]:g}, outside the gauges' range of {low:g} to {high:g}, "
                "so the estimate is an extrapolation."
            )


def _check_ratios(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, features: tuple[str, ...]) -> None:
    """Warn of two descriptors that are each in range, but that no gauge has together."""
    already_warned = [set(site["outside_range"]) for site in results]
    for feature, rows in unusual_ratios(sites, gauges, features).items():
        names = descriptors_of([feature])
        for row in np.flatnonzero(rows):
            if already_warned[row].isdisjoint(names):
                results[row]["outside_range"] = list(dict.fromkeys([*results[row]["outside_range"], *names]))
                results[row]["warnings"].append(
                    f"No gauge has such a {names[0]} for its {names[1]}, so the estimate is an extrapolation. "
                    "Check both."
                )


def _check_towns(results: list[Site], sites: pd.DataFrame) -> None:
    """Warn where the urban adjustment could not be made, or is large."""
    of_1990, of_2000, of_2015 = values_of(sites, "URBEXT1990", "URBEXT2000", "URBEXT2015")
    # URBEXT2000 always allows an adjustment. URBEXT1990 never does, and URBEXT2015 only with BFIHOST19scaled.
    for site, used, unused in zip(results, np.fmax(of_2000, of_2015), np.fmax(of_1990, of_2015), strict=True):
        if site["urban_method"] != NO_EDITION:
            if used >= _HEAVILY_URBAN:
                site["warnings"].append(
                    "The catchment is heavily urbanised, and the interval leaves out the error of the urban adjustment."
                )
        elif unused >= RURAL_BELOW:
            site["warnings"].append(
                f"The catchment has an urban extent of {unused:g} but is taken as rural, so the estimate is too low. "
                "Give URBEXT2000, or URBEXT2015 with BFIHOST19scaled."
            )
        else:
            site["warnings"].append("The urban extent is unknown, so the catchment is taken as rural.")


def _check_positions(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame) -> None:
    """Warn of a site that is far from every gauge, or that is itself one of them."""
    from scipy.spatial import KDTree

    tree = KDTree(values_of(gauges, "station_x", "station_y").T / 1000)
    km, nearest = tree.query(values_of(sites, "station_x", "station_y").T / 1000)
    for row in np.flatnonzero(km > _FAR_KM):
        results[row]["warnings"].append(f"The nearest gauge is {km[row]:.0f} km away. Check the site's position.")
    same_area = np.abs(np.log(sites["AREA"].to_numpy() / gauges["AREA"].to_numpy()[nearest])) < 0.05
    for row in np.flatnonzero((km < _AT_A_GAUGE_KM) & same_area):
        gauge = gauges["station"].iloc[nearest[row]]
        observed = gauges["QMED"].iloc[nearest[row]]
        if results[row]["record"]:
            warning = f"Gauge {gauge} is at this site, so its record counts twice. Add --exclude {gauge}."
        else:
            warning = (
                f"Gauge {gauge} is at this site, and its own QMED of {observed:.4g} m³/s counts only in part. "
                f"To treat the site as ungauged, add --exclude {gauge}; to rely on its maxima, add --record too."
            )
        results[row]["warnings"].append(warning)


def _heaviest_gauges(sites: pd.DataFrame, gauges: pd.DataFrame, heaviest: Ints, weights: Floats) -> list[list[Site]]:
    """For each site, the gauges in its row of `heaviest`, with their weights and the km between centroids."""
    site_centroids = values_of(sites, "centroid_x", "centroid_y").T
    gauge_centroids = values_of(gauges, "centroid_x", "centroid_y").T
    km = np.linalg.norm(gauge_centroids[heaviest] - site_centroids[:, None], axis=2) / 1000
    shown = gauges.reindex(columns=["station", "name", "AREA", "QMED", "n_years"]).rename(columns=str.lower)
    described = shown.to_dict("records")
    return [
        [
            {**described[gauge], "km": distance, "weight": weight}
            for gauge, distance, weight in zip(heaviest[row], km[row].tolist(), weights[row].tolist(), strict=True)
        ]
        for row in range(len(sites))
    ]


def _by_one_model(
    model: CatchmentModel, sites: pd.DataFrame, gauges: pd.DataFrame, year: int, records: Mapping[int, Floats]
) -> list[Site]:
    """The estimates and warnings of sites that share a model. Their index holds the keys of `records`."""
    rural, heaviest, weights = model.predict_with_weights(sites, GAUGES_SHOWN)
    factor, edition = urban_adjustment(sites, year)
    mean = rural.mean + np.log(factor)
    deviation = np.sqrt(rural.variance)
    quantiles = np.exp(mean[:, None] + deviation[:, None] * LAW.quantile(_PROBABILITIES, (model.degrees,)))
    gauges_shown = _heaviest_gauges(sites, gauges, heaviest, weights)
    descriptors = descriptors_of(model.encoding.features)
    results = [
        {
            **dict(zip(_QUANTILES, quantiles[row].tolist(), strict=True)),
            "fse": math.exp(deviation[row]),
            "qmed_rural": math.exp(rural.mean[row]),
            "uaf": float(factor[row]),
            "urban_method": edition[row],
            "qmed_ungauged": math.exp(mean[row]),
            "degrees_of_freedom": model.degrees,
            "record": None,
            "gauges": gauges_shown[row],
            "descriptors_used": descriptors,
            "outside_range": [],
            "warnings": [] if model.process.converged else [NOT_CONVERGED],
        }
        for row in range(len(sites))
    ]
    for row in np.flatnonzero(sites.index.isin(records)).tolist():
        combined = _with_record(sites.iloc[row], records[sites.index[row]], mean[row], deviation[row], model.degrees)
        results[row] |= {**combined, "warnings": results[row]["warnings"] + combined["warnings"]}
    _check_gaps(results, sites, descriptors)
    _check_ranges(results, sites, gauges, descriptors)
    _check_ratios(results, sites, gauges, model.encoding.features)
    _check_positions(results, sites, gauges)
    _check_towns(results, sites)
    return results


def index_floods(
    sites: pd.DataFrame,
    gauges: pd.DataFrame,
    year: int,
    records: Mapping[int, Floats],
    fit: Callable[[Kernel, Observations], Process],
) -> list[Site]:
    """Estimate QMED at each site, by a model of just the descriptors that the site has.

    Args:
        sites: catchments with descriptors, an outlet and a centroid.
        gauges: the cleaned stations.
        year: to which urban extent is brought.
        records: annual maxima at the sites themselves, by the site's row number.
        fit: estimates a model's covariance.

    Returns:
        A dict a site, in their order.
    """
    sites = sites.reset_index(drop=True)
    allowed = with_small_gaps_allowed(known_features(sites), gauges)
    # Finding the usable features is slow, so it is done once for each pattern of known descriptors.
    patterns, pattern_of_site = np.unique(allowed, axis=0, return_inverse=True)
    features_of_pattern = [usable_features(gauges, pattern) for pattern in patterns]
    results: dict[int, Site] = {}
    for features in dict.fromkeys(features_of_pattern):
        uses_these = np.array([each == features for each in features_of_pattern])
        rows = np.flatnonzero(uses_these[pattern_of_site.ravel()])
        model = CatchmentModel.train(gauges, features, fit)
        found = _by_one_model(model, sites.iloc[rows], gauges, year, records)
        results |= dict(zip(rows.tolist(), found, strict=True))
    return [results[row] for row in range(len(sites))]
