"""What the Cox models with a spatial frailty are fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from skewfield.arrays import Floats, Ints, Mask
from skewfield.errors import InputError, require_dense_size
from skewfield.geostat.pairs import diameter, planar
from skewfield.latent.laplace import Mode
from skewfield.studies.cox_frailty.cox import PartialLikelihood, fit_cox
from skewfield.weights.sites import Sites

MOST_SUBJECTS = 2000
_FEWEST_SITES = 3


@dataclass(frozen=True, eq=False)
class FrailtyData:
    """The subjects, ready for fitting. Those at one position share a site, and so a frailty.

    Attributes:
        likelihood: of their times and events.
        design: the covariates, centred and divided by `scales`.
        scales: the covariates' standard deviations.
        site_of: each subject's site.
        xy: each site's position on a plane.
    """

    likelihood: PartialLikelihood
    design: Floats
    scales: Floats
    site_of: Ints
    xy: Floats

    @classmethod
    def of(cls, time: Floats, event: Ints | Mask, covariates: Floats, sites: Sites) -> "FrailtyData":
        """Subjects must be in order of rising time."""
        remedy = "Take a sample, or use area frailties."
        require_dense_size("The Cox model with a spatial frailty", len(time), MOST_SUBJECTS, 36, remedy)
        positions = sites.positions
        scales = covariates.std(axis=0)
        if len(positions.sites) < _FEWEST_SITES:
            raise InputError(f"A spatial frailty needs at least {_FEWEST_SITES} distinct positions. Check 'coords'.")
        design = (covariates - covariates.mean(axis=0)) / scales
        return cls(PartialLikelihood(time, event), design, scales, positions.of_site, planar(positions.sites))

    @cached_property
    def distances(self) -> Floats:
        return cdist(self.xy, self.xy)

    @cached_property
    def cox(self) -> Mode:
        """The fit with no frailty."""
        return fit_cox(self.likelihood, self.design)

    def predictor(self, beta: Floats, frailty: Floats) -> Floats:
        return self.design @ beta + frailty[self.site_of]

    def centred(self, frailty: Floats) -> Floats:
        """The frailty with a mean of zero over the subjects, since the baseline absorbs any constant."""
        return frailty - frailty[self.site_of].mean()

    def range_limits(self, given: Sequence[float] | None) -> tuple[float, float]:
        """The least and greatest range to search: those `given`, or else shares of the greatest distance."""
        if given is None:
            return diameter(self.xy) / 60, diameter(self.xy) / 2
        if len(given) != 2 or not 0 < given[0] < given[1] < np.inf:
            raise InputError(f"'ranges' must be a least and a greater range, both above zero, not {list(given)}.")
        return float(given[0]), float(given[1])
