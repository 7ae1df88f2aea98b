"""QMED at sites by the catchment process model, with what an auditor asks for: gauges, ranges and any local record.

Without a record, ln QMED has a t law about the model's prediction. With one, that law is the prior, and the log of the
record's median is a normal observation of ln QMED. The posterior is found by quadrature.
"""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skewfield.arrays import Floats, Ints
from skewfield.geostat.kernels import Kernel
from skewfield.geostat.process import Observations, Process
from skewfield.laws.quadrature import Tabulated
from skewfield.studies.flood.columns import column_called
from skewfield.studies.flood.model.catchment_model import LAW, NOT_CONVERGED, CatchmentModel
from skewfield.studies.flood.model.feature import Feature, descriptors_of, values_of_features
from skewfield.studies.flood.model.site_checks import Site, check_sites
from skewfield.studies.flood.positions import km_between, km_space
from skewfield.studies.flood.profiles import Profile
from skewfield.studies.flood.uk.urban import NO_EDITION

__all__ = ["Site", "index_floods", "models_for"]

GAUGES_SHOWN = 6
_QUANTILES = {"qmed": 0.5, "lower_68": ndtr(-1), "upper_68": ndtr(1), "lower_95": 0.025, "upper_95": 0.975}
_PROBABILITIES = np.array(list(_QUANTILES.values()))
_AT_A_GAUGE_KM = 0.5
_DISAGREEING_ERRORS = 3
_DISAGREEMENT = "The local record and the model disagree by far more than their errors. Check its site and its units."


def _with_record(flows: Floats, error: float, mean: float, deviation: float, degrees: float) -> Site:
    """The estimate after a local record, by Bayes's rule. The prior's tails are heavy, so a flat contradiction wins."""
    observed = math.log(np.median(flows))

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


def _check_for_a_gauge(results: list[Site], sites: pd.DataFrame, gauges: pd.DataFrame) -> None:
    """Warn of a site that is itself one of the gauges."""
    from scipy.spatial import KDTree

    km, nearest = KDTree(km_space(gauges, "station")).query(km_space(sites, "station"))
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
    km = km_between(km_space(gauges, "centroid")[heaviest], km_space(sites, "centroid")[:, None])
    shown = gauges.reindex(columns=["station", "name", "AREA", "QMED", "n_years"]).rename(columns=str.lower)
    described = shown.to_dict("records")
    return [
        [
            {**described[gauge], "km": distance, "weight": weight}
            for gauge, distance, weight in zip(heaviest[row], km[row].tolist(), weights[row].tolist(), strict=True)
        ]
        for row in range(len(sites))
    ]


def index_floods(
    model: CatchmentModel, sites: pd.DataFrame, gauges: pd.DataFrame, year: int, records: Mapping[int, Floats]
) -> list[Site]:
    """Estimate QMED at sites that share a model.

    Args:
        model: trained on the gauges.
        sites: catchments with descriptors, an outlet and a centroid.
        gauges: the cleaned gauges.
        year: to which urban extent is brought.
        records: annual maxima at the sites themselves, by the site's row number.

    Returns:
        A dict a site, in their order.
    """
    profile = model.encoding.profile
    unadjusted, heaviest, weights = model.predict_with_weights(sites, GAUGES_SHOWN)
    adjustment = profile.log_adjustment(sites, year)
    mean = unadjusted.mean + adjustment
    deviation = np.sqrt(unadjusted.variance)
    quantiles = np.exp(mean[:, None] + deviation[:, None] * LAW.quantile(_PROBABILITIES, (model.degrees,)))
    gauges_shown = _heaviest_gauges(sites, gauges, heaviest, weights)
    descriptors = descriptors_of(model.encoding.features)
    leading = model.leading_descriptors
    results: list[Site] = [
        {
            **dict(zip(_QUANTILES, quantiles[row].tolist(), strict=True)),
            "fse": math.exp(deviation[row]),
            "qmed_rural": math.exp(unadjusted.mean[row]),
            "uaf": math.exp(adjustment[row]),
            "urban_method": NO_EDITION,
            "qmed_ungauged": math.exp(mean[row]),
            "degrees_of_freedom": model.degrees,
            "record": None,
            "gauges": gauges_shown[row],
            "descriptors_used": descriptors,
            "leading_descriptors": leading,
            "outside_range": [],
            "warnings": [] if model.process.converged else [NOT_CONVERGED],
        }
        for row in range(len(sites))
    ]
    for row, flows in records.items():
        error = profile.sampling_deviation(sites.iloc[row], flows, model.usual_spread)
        combined = _with_record(flows, error, mean[row], deviation[row], model.degrees)
        results[row] |= {**combined, "warnings": results[row]["warnings"] + combined["warnings"]}
    check_sites(results, sites, gauges, model)
    _check_for_a_gauge(results, sites, gauges)
    return results


def _in_the_file(features: tuple[Feature, ...], sites: pd.DataFrame) -> np.ndarray:
    """Whether each site's file has the columns of each feature."""
    by_file = {
        columns: [all(column_called(name, columns) for name in each.descriptors) for each in features]
        for columns in set(sites["columns"])
    }
    return np.array([by_file[columns] for columns in sites["columns"]])


def models_for(
    sites: pd.DataFrame, gauges: pd.DataFrame, profile: Profile, fit: Callable[[Kernel, Observations], Process]
) -> Iterator[tuple[Ints, CatchmentModel]]:
    """A model for each set of descriptors that sites have, with the rows of those sites.

    Args:
        sites: catchments with descriptors, and under `columns` the names of those in each one's file.
        gauges: the cleaned gauges.
        profile: of the country.
        fit: estimates a model's covariance.
    """
    features = profile.features(gauges)
    known = np.isfinite(values_of_features(features, sites))
    allowed = profile.allowed_features(features, known, _in_the_file(features, sites))
    patterns, pattern_of_site = np.unique(allowed, axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        chosen = tuple(feature for feature, is_allowed in zip(features, pattern, strict=True) if is_allowed)
        yield np.flatnonzero(pattern_of_site.ravel() == number), CatchmentModel.train(gauges, profile, fit, chosen)
