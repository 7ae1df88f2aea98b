"""The latent value at any site, given all the counts and the field's parameters.

It is the Laplace approximation of `latent.laplace`, skewed for the field of Karimi and Hosseini (2019).
"""

import math
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr, ndtri_exp

from skewfield.arrays import Floats
from skewfield.latent.laplace import LogLikelihood, find_mode
from skewfield.latent.mixture import Mixture, normal_rule
from skewfield.latent.places import batches
from skewfield.studies.counts.skew_fields import Field


def _expansion(centre: Floats, gradient: Floats, curvature: Floats, x: Floats) -> tuple[float, Floats, Floats]:
    """A log-likelihood to second order about `centre`, less its value there."""
    move = x - centre
    return float((gradient - curvature * move / 2) @ move), gradient - curvature * move, curvature


class Posterior:
    """The trend has a flat prior, so its uncertainty is included. The absolute field enters by its covariance alone.

    The source's field multiplies a normal posterior by Φ(Dx), and the likelihood is expanded about the resulting mean.
    D spans the surveyed sites only, so that a prediction does not depend on which others are asked for.
    """

    def __init__(self, field: Field, xy: Floats, design: Floats, loglik: LogLikelihood) -> None:
        self.field = field
        self._xy = xy
        self._design = design
        self._covariance = field.among(xy)
        self._mode = find_mode(self._covariance, design, loglik)
        self.converged = self._mode.converged
        self._slant = field.slant(field.spectrum(xy))[1] if field.kind == "source" else None
        if self._slant is not None:
            self._settle(loglik)

    def _settle(self, loglik: LogLikelihood) -> None:
        """Expand the likelihood about the skewed posterior's mean, until that mean stops moving."""
        mean = self.at_sites().mean
        for _ in range(50):
            centre = mean
            _, gradient, curvature = loglik(centre)
            expanded = partial(_expansion, centre, gradient, curvature)
            self._mode = find_mode(self._covariance, self._design, expanded, start=self._mode)
            mean = self.at_sites().mean
            if np.abs(mean - centre).max() < 1e-6:
                return
        self.converged = False

    def _law(self, cross: Floats, design: Floats) -> Mixture:
        prior = self.field.variance
        mean, variance = self._mode.predict(cross, prior, design)
        if self._slant is None:
            return Mixture(np.ones(1), mean[None], variance[None])
        with_slant = self._covariance @ self._slant
        own = float(self._slant @ with_slant)
        (slant_mean,), (slant_variance,) = self._mode.predict(with_slant[None], own)
        # Each value's covariance with Dx follows from the variance of their sum.
        of_sum = self._mode.predict(cross + with_slant, prior + 2 * cross @ self._slant + own, design)[1]
        spread = math.sqrt(1 + slant_variance)
        loading = (of_sum - variance - slant_variance) / 2 / spread
        # The skewness is that of one normal, cut off below; the rule runs over its quantiles.
        nodes, weights = normal_rule(15)
        cut = -ndtri_exp(log_ndtr(nodes) + log_ndtr(slant_mean / spread))
        rest = np.maximum(variance - loading**2, 0)
        return Mixture(weights, mean + np.outer(cut, loading), np.tile(rest, (len(cut), 1)))

    def at_sites(self) -> Mixture:
        """The law of the latent value at each surveyed site."""
        return self._law(self._covariance, self._design)

    def at(self, xy: Floats, design: Floats) -> Mixture:
        """The law at new sites, each with a nugget of its own."""
        runs = batches(len(xy), len(self._xy))
        return Mixture.joined([self._law(self.field.covariance(cdist(xy[r], self._xy)), design[r]) for r in runs])
