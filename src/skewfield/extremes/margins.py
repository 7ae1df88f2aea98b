"""Each site's maxima as probabilities. Arrays are replicates × sites, with NaN for a gap."""

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import require_choice
from skewfield.extremes.distributions import GeneralisedExtremeValue
from skewfield.extremes.lmoments import sample_lmoments

MARGINS = ("ranks", "gev")
# A fit by L-moments can leave a value outside its support. It is held at this many times the record's rarest.
_RAREST = 100


def fit_gev(values: Floats) -> GeneralisedExtremeValue:
    """Fit a GEV distribution at each site, by L-moments."""
    mean, scale, skewness, _ = np.array([sample_lmoments(site[~np.isnan(site)]) for site in values.T]).T
    return GeneralisedExtremeValue.from_lmoments(mean, scale, np.clip(skewness, -0.95, 0.95))


def to_uniform(values: Floats, margins: str = "ranks") -> Floats:
    """Each maximum's probability: its average rank / (n + 1), or the fitted GEV distribution function."""
    import pandas as pd

    require_choice("margins", margins, MARGINS)
    counts = (~np.isnan(values)).sum(axis=0)
    if margins == "ranks":
        return pd.DataFrame(values).rank().to_numpy() / (counts + 1)
    law = fit_gev(values)
    shape = np.where(law.shape == 0, 1e-100, law.shape)
    with np.errstate(divide="ignore", over="ignore"):
        variate = -np.log1p(np.maximum(-shape * (values - law.location) / law.scale, -1)) / shape
        below = np.exp(-np.exp(-variate))
    edge = 1 / (_RAREST * (counts + 1))
    return np.clip(below, edge, 1 - edge)


def log_frechet(uniform: Floats) -> Floats:
    """ln Z, where Z = −1/ln F is unit Fréchet."""
    return GeneralisedExtremeValue.reduced_variate(uniform)
