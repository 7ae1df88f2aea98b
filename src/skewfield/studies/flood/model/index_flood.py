"""QMED at sites by the catchment process model, with what an auditor asks for: donors, ranges and any local record."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skewfield.arrays import Floats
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
_FAR_KM, _AT_A_GAUGE_KM = 50, 0.5
_HEAVILY_URBAN = 0.15
_DISAGREEING_ERRORS = 3
_DISAGREEMENT = "The local record and the model disagree by far more than their errors. Check its site and its units."


def sampling_deviation(site: pd.Series, years: int) -> float:
    """Of the log of a record's median: 2β/√n, with the GLO's scale β from descriptors (Kjeldsen and Jones)."""
    area, saar, bfi = site["AREA"], site["SAAR"] / 1000, max(site["BFIHOST"], 0.1)
    return 2 * math.exp(-1.1221) * area**-0.0816 * saar**-0.4580 * bfi**0.1065 / math.sqrt(years)


def _with_record(site: pd.Series, flows: Floats, mean: float, deviation: float, degrees: float) -> Site:
    """Bayes's rule. The model's tails are heavy, so a record that flatly contradicts it prevails."""
    observed, error = math.log(np.median(flows)), sampling_deviation(site, len(flows))

    def log_density(value: Floats) -> Floats:
        return LAW.logpdf((value - mean) / deviation, (degrees,)) - ((value - observed) / error) ** 2 / 2

    weight = deviation**2 / (deviation**2 + error**2)
    combined = Tabulated.from_log_density(log_density, mean + weight * (observed - mean), error * math.sqrt(weight))
    spread = math.sqrt(combined.masses @ (combined.points - combined.mean) ** 2)
    record = {"years": len(flows), "qmed": math.exp(observed), "fse": math.exp(error), "weight": weight}
    return {
        **dict(zip(_QUANTILES, np.exp(combined.quantile(_PROBABILITIES)).tolist(), strict=True)),
        "fse": math.exp(spread),
        "record": {**record, "flows": sorted(flows.tolist())},
        "warnings": [_DISAGREEMENT]
        if abs(observed - mean) > _DISAGREEING_ERRORS * math.hypot(deviation, error)
        else [],
    }


def _warn(results: list[Site], rows: Any, words: Callable[[int], str]) -> None:
    for row in np.flatnonzero(rows).tolist():
        results[row]["warnings"].append(words(row))


def _check_ranges(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, names: list[str]) -> None:
    for name, values, known in zip(names, values_of(sites, *names), values_of(gauges, *names), strict=True):
        low, high = np.nanmin(known), np.nanmax(known)
        for row in np.flatnonzero((values < low) | (values > high)) if name != "ASPBAR" else ():
            results[row]["outside_range"].append(name)
            results[row]["warnings"].append(
                f"{name} is {values[row]:g}, outside the gauges' range of {low:g} to {high:g}, "
                "so the estimate is an extrapolation."
            )


def _check_ratios(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame, features: tuple[str, ...]) -> None:
    """Where a descriptor is itself out of range, that has been said already."""
    alone = [set(site["outside_range"]) for site in results]
    for feature, rows in unusual_ratios(sites, gauges, features).items():
        names = descriptors_of([feature])
        for row in np.flatnonzero(rows).tolist():
            if alone[row].isdisjoint(names):
                results[row]["outside_range"] = list(dict.fromkeys([*results[row]["outside_range"], *names]))
                results[row]["warnings"].append(
                    f"No gauge has such a {names[0]} for its {names[1]}, so the estimate is an extrapolation. "
                    "Check both."
                )


def _check_towns(results: list[Site], sites: pd.DataFrame) -> None:
    oldest, older, newer = values_of(sites, "URBEXT1990", "URBEXT2000", "URBEXT2015")
    unadjusted = np.array([site["urban_method"] == NO_EDITION for site in results])
    known, extent = np.fmax(older, newer), np.fmax(oldest, newer)
    urban = extent >= RURAL_BELOW
    _warn(results, unadjusted & ~urban, lambda _: "The urban extent is unknown, so the catchment is taken as rural.")
    _warn(
        results,
        unadjusted & urban,
        lambda row: (
            f"The catchment has an urban extent of {extent[row]:g} but is taken as rural, so the estimate is too low. "
            "Give URBEXT2000, or URBEXT2015 with BFIHOST19scaled."
        ),
    )
    _warn(
        results,
        ~unadjusted & (known >= _HEAVILY_URBAN),
        lambda _: "The catchment is heavily urbanised, and the interval leaves out the error of the urban adjustment.",
    )


def _check_positions(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame) -> None:
    from scipy.spatial import KDTree

    tree = KDTree(values_of(gauges, "station_x", "station_y").T / 1000)
    km, nearest = tree.query(values_of(sites, "station_x", "station_y").T / 1000)
    ids, alike = gauges["station"].to_numpy()[nearest], sites["AREA"].to_numpy() / gauges["AREA"].to_numpy()[nearest]
    _warn(results, km > _FAR_KM, lambda row: f"The nearest gauge is {km[row]:.0f} km away. Check the site's position.")
    observed = gauges["QMED"].to_numpy()[nearest]

    def at_a_gauge(row: int) -> str:
        if results[row]["record"]:
            return f"Gauge {ids[row]} is at this site, so its record counts twice. Add --exclude {ids[row]}."
        return (
            f"Gauge {ids[row]} is at this site, and its own QMED of {observed[row]:.4g} m³/s counts only in part. "
            f"To treat the site as ungauged, add --exclude {ids[row]}; to rely on its maxima, add --record too."
        )

    _warn(results, (km < _AT_A_GAUGE_KM) & (np.abs(np.log(alike)) < 0.05), at_a_gauge)


def _by_one_model(
    model: CatchmentModel, sites: pd.DataFrame, gauges: pd.DataFrame, year: int, records: Mapping[int, Floats]
) -> list[Site]:
    (rural, variance), heaviest, weights = model.predict_with_weights(sites, GAUGES_SHOWN)
    deviation, (factor, edition) = np.sqrt(variance), urban_adjustment(sites, year)
    mean = rural + np.log(factor)
    quantiles = np.exp(mean[:, None] + deviation[:, None] * LAW.quantile(_PROBABILITIES, (model.degrees,)))
    centroids = values_of(gauges, "centroid_x", "centroid_y").T
    km = np.linalg.norm(centroids[heaviest] - values_of(sites, "centroid_x", "centroid_y").T[:, None], axis=2) / 1000
    shown = gauges.reindex(columns=["station", "name", "AREA", "QMED", "n_years"]).rename(columns=str.lower)
    described, descriptors = shown.to_dict("records"), descriptors_of(model.encoding.features)
    results = [
        {
            **dict(zip(_QUANTILES, quantiles[row].tolist(), strict=True)),
            "fse": math.exp(deviation[row]),
            "qmed_rural": math.exp(rural[row]),
            "uaf": float(factor[row]),
            "urban_method": edition[row],
            "qmed_ungauged": math.exp(mean[row]),
            "degrees_of_freedom": model.degrees,
            "record": None,
            "gauges": [
                {**described[gauge], "km": distance, "weight": weight}
                for gauge, distance, weight in zip(heaviest[row], km[row].tolist(), weights[row].tolist(), strict=True)
            ],
            "descriptors_used": descriptors,
            "outside_range": [],
            "warnings": [] if model.process.converged else [NOT_CONVERGED],
        }
        for row in range(len(sites))
    ]
    for row in np.flatnonzero(sites.index.isin(records)).tolist():
        combined = _with_record(sites.iloc[row], records[sites.index[row]], mean[row], deviation[row], model.degrees)
        results[row] |= {**combined, "warnings": results[row]["warnings"] + combined["warnings"]}
    gaps, names = np.isnan(values_of(sites, *descriptors)).T, np.array(descriptors)
    for row in np.flatnonzero(gaps.any(axis=1)).tolist():
        results[row]["descriptors_used"] = names[~gaps[row]].tolist()
        results[row]["warnings"].append(
            f"Missing, and taken as typical of such a catchment: {listing(names[gaps[row]])}."
        )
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
    """Each site by the model of just the descriptors that it has. `records` are keyed by the sites' row numbers."""
    sites = sites.reset_index(drop=True)
    patterns, pattern_of = np.unique(
        with_small_gaps_allowed(known_features(sites), gauges), axis=0, return_inverse=True
    )
    features, results = [usable_features(gauges, pattern) for pattern in patterns], dict[int, Site]()
    for wanted in dict.fromkeys(features):
        rows = np.flatnonzero(np.array([each == wanted for each in features])[pattern_of.ravel()])
        found = _by_one_model(CatchmentModel.train(gauges, wanted, fit), sites.iloc[rows], gauges, year, records)
        results |= dict(zip(rows.tolist(), found, strict=True))
    return [results[row] for row in range(len(sites))]
