"""The rivals of the posterior for choosing λ. Each is minimised, and is infinite where it is undefined."""

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.splines.banded import Factor
from skewfield.splines.sample import Sample, determines
from skewfield.splines.spectrum import Spectrum

FOLDS = 10


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(bottom.shape, np.inf), where=bottom > 0)


def closed_forms(spectrum: Spectrum, textbook: bool) -> dict[str, Floats]:
    n, edf, rss = len(spectrum.data.y), spectrum.edf, spectrum.rss.clip(1e-300)
    variance = _ratio(rss, n - edf)
    log_variance = np.log(rss / n if textbook else variance)
    return {
        "aic": n * log_variance + 2 * edf,
        "aicc": log_variance + 1 + _ratio(2 * (edf + 1), n - edf - 2),
        "bic": n * log_variance + edf * np.log(n),
        "gcv": _ratio(n * variance, n - edf),
        "loo": (_ratio(spectrum.residuals, 1 - spectrum.leverages) ** 2).mean(axis=0),
    }


def draw_folds(sample: Sample, criterion: str, seed: int) -> Ints:
    units: Ints = np.arange(len(sample.order))
    if criterion == "cv-well":
        sample.require_groups("Cross-validation by well")
        units = sample.groups
    return (np.random.default_rng(seed).permutation(int(units.max()) + 1) % FOLDS)[units]


def cross_validation(spectrum: Spectrum, folds: Ints) -> Floats:
    """The mean squared held-out error at each λ."""
    data = spectrum.data
    free, total = data.rows.matrix @ spectrum.penalty.free, np.zeros(len(spectrum.smoothings))
    for fold in np.unique(folds):
        if not determines(free[folds != fold]):
            return total + np.inf
        held = np.flatnonzero(folds == fold)
        errors = _by_hat_matrix if len(held) <= len(data.gram) else _by_band
        total += (errors(spectrum, held) ** 2).sum(axis=1)
    return total / len(folds)


def _by_hat_matrix(spectrum: Spectrum, held: Ints) -> Floats:
    design, identity = spectrum.design[held], np.eye(len(held))
    pairs = zip(spectrum.gains.T, spectrum.residuals[held].T, strict=True)
    return np.array([np.linalg.solve(identity - (design * gains) @ design.T, left) for gains, left in pairs])


def _by_band(spectrum: Spectrum, held: Ints) -> Floats:
    """For a fold with more rows than the band has diagonals, a band factor costs less than the hat matrix's block."""
    data, kept = spectrum.data, np.setdiff1d(np.arange(len(spectrum.data.y)), held)
    rest, y = data.rows.take(kept), data.y - data.y.mean()
    gram, right = rest.gram(), rest.matrix.T @ y[kept]
    fits = np.array([Factor(gram, value * spectrum.penalty.band).solve(right) for value in spectrum.smoothings])
    return y[held] - (data.rows.take(held).matrix @ fits.T).T
