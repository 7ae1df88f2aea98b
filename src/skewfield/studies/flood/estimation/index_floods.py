"""QMED at sites by the catchment process model, with any record at the site and any gauge on the same river.

Without a record, ln QMED has a t law about the model's prediction. With one, that law is the prior, and the log of the
record's median is a normal observation of ln QMED. The posterior is found by quadrature. A site that is a gauge has
that gauge left out of its prior, so that the record counts once.

The model takes a gauge as one among many, so a gauge's own answer differs from the model's at the same place. A site on
the same river is moved by a share of that difference, which grows to all of it as the site nears the gauge.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skewfield.arrays import Floats, Ints
from skewfield.geostat.process import Prediction
from skewfield.laws.quadrature import Tabulated
from skewfield.studies.flood.estimation.same_river import NO_GAUGE, SameRiver
from skewfield.studies.flood.model.catchment_model import LAW, NOT_CONVERGED, CatchmentModel
from skewfield.studies.flood.model.feature import descriptors_of
from skewfield.studies.flood.positions import km_between, km_space
from skewfield.studies.flood.site import Site
from skewfield.studies.flood.uk.urban import NO_EDITION, values_of

GAUGES_SHOWN = 6
QUANTILES = {"qmed": 0.5, "lower_68": ndtr(-1), "upper_68": ndtr(1), "lower_95": 0.025, "upper_95": 0.975}
_PROBABILITIES = np.array(list(QUANTILES.values()))
_NOTABLE_SHARE = 0.2
_SITES_AT_ONCE = 1000


class Observed(NamedTuple):
    """What a record says of QMED.

    Attributes:
        qmed: its median, in m³/s.
        years: its length.
        flows: its maxima, or none if only the median is known.
    """

    qmed: float
    years: int
    flows: Floats

    @classmethod
    def of_gauge(cls, gauges: pd.DataFrame, row: int, usual_years: float) -> "Observed":
        """From a table's own columns."""
        qmed, years = values_of(gauges, "QMED", "n_years")[:, row]
        return cls(float(qmed), int(years if years > 0 else usual_years), np.empty(0))


class _Posterior(NamedTuple):
    quantiles: Floats
    deviation: float
    record_weight: float
    record_deviation: float


class _OwnAnswer(NamedTuple):
    """How a gauge's own answer differs from the model's at its place: in ln QMED, and in the gauges' weights."""

    difference: float
    weight_changes: Floats


@dataclass(frozen=True, eq=False)
class IndexFloods:
    """The estimates of sites that share a model.

    Attributes:
        model: trained on the gauges.
        gauges: the cleaned gauges.
        year: to which urban extent is brought.
        removed: the rows of gauges that no estimate may use.
    """

    model: CatchmentModel
    gauges: pd.DataFrame
    year: int
    removed: Ints

    def at(self, sites: pd.DataFrame, river: SameRiver, observed: Mapping[int, Observed]) -> list[Site]:
        """A dict a site.

        Args:
            sites: catchments with descriptors, an outlet and a centroid.
            river: the gauges at the sites, or on their rivers.
            observed: by the row of each site that has a record.
        """
        near = self._own_answers(np.unique(river.rows[river.weights > 0]))
        parts = []
        for rows in np.array_split(np.arange(len(sites)), math.ceil(len(sites) / _SITES_AT_ONCE)):
            prediction, weights = self._towards_gauges(sites.iloc[rows], river.take(rows), near)
            heaviest = np.argsort(-np.abs(weights), axis=1)[:, :GAUGES_SHOWN]
            on_the_river = weights[np.arange(len(rows)), river.rows[rows, 0]]
            parts.append((*prediction, heaviest, np.take_along_axis(weights, heaviest, axis=1), on_the_river))
        unadjusted, variance, heaviest, weights, river_weights = map(np.concatenate, zip(*parts, strict=True))
        adjustment = self.model.encoding.profile.log_adjustment(sites, self.year)
        mean = unadjusted + adjustment
        deviation = np.sqrt(variance)
        quantiles = np.exp(mean[:, None] + deviation[:, None] * LAW.quantile(_PROBABILITIES, (self.model.degrees,)))
        gauges_shown = _heaviest_gauges(sites, self.gauges, heaviest, weights)
        shared = {
            "urban_method": NO_EDITION,
            "degrees_of_freedom": self.model.degrees,
            "record": None,
            "descriptors_used": descriptors_of(self.model.encoding.features),
            "leading_descriptors": self.model.leading_descriptors,
        }
        results: list[Site] = [
            {
                **dict(zip(QUANTILES, quantiles[row].tolist(), strict=True)),
                "fse": math.exp(deviation[row]),
                "qmed_rural": math.exp(mean[row] - adjustment[row]),
                "uaf": math.exp(adjustment[row]),
                "qmed_ungauged": math.exp(mean[row]),
                **shared,
                "gauge": self._gauge_named(sites, river, row, river_weights[row]),
                "gauges": gauges_shown[row],
                "outside_range": [],
                "warnings": [] if self.model.process.converged else [NOT_CONVERGED],
            }
            for row in range(len(sites))
        ]
        for row, record in observed.items():
            posterior = self._with_record(sites.iloc[row], record, mean[row], deviation[row])
            results[row] |= dict(zip(QUANTILES, np.exp(posterior.quantiles).tolist(), strict=True))
            results[row]["fse"] = math.exp(posterior.deviation)
            for gauge in results[row]["gauges"]:  # the record takes the rest
                gauge["weight"] *= 1 - posterior.record_weight
            results[row]["record"] = {
                "years": record.years,
                "qmed": record.qmed,
                "fse": math.exp(posterior.record_deviation),
                "weight": posterior.record_weight,
                "flows": sorted(record.flows.tolist()),
            }
        return results

    def _left_out(self, own: Ints) -> list[Ints]:
        return [self.removed if gauge == NO_GAUGE else np.union1d(self.removed, gauge) for gauge in own.tolist()]

    def _with_record(self, site: pd.Series, record: Observed, mean: float, deviation: float) -> _Posterior:
        """By Bayes's rule. The prior's tails are heavy, so a record that flatly contradicts it wins."""
        observed = math.log(record.qmed)
        profile = self.model.encoding.profile
        error = profile.sampling_deviation(site, record.years, record.flows, self.model.usual_spread)

        def log_density(value: Floats) -> Floats:
            return LAW.logpdf((value - mean) / deviation, (self.model.degrees,)) - ((value - observed) / error) ** 2 / 2

        # The weight that the record would have under a normal prior says where to put the quadrature's points.
        weight = deviation**2 / (deviation**2 + error**2)
        middle = mean + weight * (observed - mean)
        posterior = Tabulated.from_log_density(log_density, middle, error * math.sqrt(weight))
        spread = math.sqrt(posterior.masses @ (posterior.points - posterior.mean) ** 2)
        return _Posterior(posterior.quantile(_PROBABILITIES), spread, weight, error)

    def _own_answers(self, rows: Ints) -> dict[int, _OwnAnswer]:
        """Of some gauges, by their rows."""
        if not len(rows):
            return {}
        gauges = self.gauges.iloc[rows]
        among_many, usual_weights = self.model.predict_with_weights(gauges, [self.removed] * len(rows))
        prior, prior_weights = self.model.predict_with_weights(gauges, self._left_out(rows))
        adjustment = self.model.encoding.profile.log_adjustment(gauges, self.year)
        answers = {}
        for position, row in enumerate(rows.tolist()):
            record = Observed.of_gauge(self.gauges, row, self.model.encoding.usual_years)
            mean = prior.mean[position] + adjustment[position]
            own = self._with_record(gauges.iloc[position], record, mean, math.sqrt(prior.variance[position]))
            own_weights = (1 - own.record_weight) * prior_weights[position]
            own_weights[row] = own.record_weight
            answers[row] = _OwnAnswer(
                difference=own.quantiles[0] - among_many.mean[position] - adjustment[position],
                weight_changes=own_weights - usual_weights[position],
            )
        return answers

    def _towards_gauges(
        self, sites: pd.DataFrame, river: SameRiver, answers: Mapping[int, _OwnAnswer]
    ) -> tuple[Prediction, Floats]:
        """The model's prediction and weights, moved towards the own answers of the gauges on each site's river."""
        (mean, variance), weights = self.model.predict_with_weights(sites, self._left_out(river.own))
        shares = river.weights
        for site, candidate in np.argwhere(shares > 0).tolist():
            share = shares[site, candidate]
            answer = answers[river.rows[site, candidate]]
            mean[site] += share * answer.difference
            weights[site] += share * answer.weight_changes
            # Two gauges on one river often disagree by more than sampling explains, so the move earns no narrower
            # interval. It may be a mistake, and adds its own square.
            variance[site] += (share * answer.difference) ** 2
        return Prediction(mean, variance), weights

    def _gauge_named(self, sites: pd.DataFrame, river: SameRiver, row: int, weight: float) -> Site | None:
        """The gauge that a site is, or else the likeliest one on its river, which has that `weight`."""
        is_gauge = river.own[row] != NO_GAUGE
        if not is_gauge and river.shares[row, 0] < _NOTABLE_SHARE:
            return None
        gauge = self.gauges.iloc[river.own[row] if is_gauge else river.rows[row, 0]]
        relation = "downstream" if gauge["AREA"] > sites["AREA"].iloc[row] else "upstream"
        return {
            "station": gauge["station"],
            "name": gauge["name"],
            "relation": "at" if is_gauge else relation,
            "km": 0.0 if is_gauge else float(river.km[row, 0]),
            "area": float(gauge["AREA"]),
            "qmed": float(gauge["QMED"]),
            "share": 1.0 if is_gauge else float(np.clip(weight, 0, 1)),
        }


def _heaviest_gauges(sites: pd.DataFrame, gauges: pd.DataFrame, heaviest: Ints, weights: Floats) -> list[list[Site]]:
    """For each site, the gauges in its row of `heaviest`, with their weights and the km between centroids."""
    km = km_between(km_space(gauges, "centroid")[heaviest], km_space(sites, "centroid")[:, None])
    rows = np.unique(heaviest)
    shown = gauges.reindex(columns=["station", "name", "AREA", "QMED", "n_years"]).rename(columns=str.lower)
    described = dict(zip(rows, shown.iloc[rows].to_dict("records"), strict=True))
    return [
        [
            {**described[gauge], "km": distance, "weight": weight}
            for gauge, distance, weight in zip(heaviest[row], km[row].tolist(), weights[row].tolist(), strict=True)
        ]
        for row in range(len(sites))
    ]
