"""The rivals of the posterior for choosing λ. Each is minimised, and is infinite where it is undefined.

With H the hat matrix, p = tr H and s² = RSS/(n − p), as in Molinari (2014):

    AIC = n log s² + 2p        AICc = log s² + 1 + 2(p + 1)/(n − p − 2)
    BIC = n log s² + p log n   GCV = n s²/(n − p)
    LOO = the mean of ((y − ŷ)/(1 − H_ii))²
"""

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.splines.banded import Factor
from skewfield.splines.sample import Sample, determines
from skewfield.splines.spectrum import Spectrum

FOLDS = 10


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(bottom.shape, np.inf), where=bottom > 0)


def closed_forms(spectrum: Spectrum, textbook: bool) -> dict[str, Floats]:
    """Each criterion at each λ. With `textbook`, AIC, AICc and BIC take RSS/n for s²."""
    n = len(spectrum.data.y)
    edf = spectrum.edf
    rss = spectrum.rss.clip(1e-300)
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
    """The fold of each row. With `cv-well`, a group's rows share one."""
    units: Ints = np.arange(len(sample.order))
    if criterion == "cv-well":
        sample.require_groups("Cross-validation by well")
        units = sample.groups
    return (np.random.default_rng(seed).permutation(int(units.max()) + 1) % FOLDS)[units]


def cross_validation(spectrum: Spectrum, folds: Ints) -> Floats:
    """The mean squared held-out error at each λ."""
    data = spectrum.data
    free = data.rows.matrix @ spectrum.penalty.free
    total = np.zeros(len(spectrum.smoothings))
    for fold in np.unique(folds):
        if not determines(free[folds != fold]):
            return total + np.inf
        held = np.flatnonzero(folds == fold)
        errors = _by_hat_matrix(spectrum, held) if len(held) <= len(data.gram) else _by_band(spectrum, held)
        total += (errors**2).sum(axis=1)
    return total / len(folds)


def _by_hat_matrix(spectrum: Spectrum, held: Ints) -> Floats:
    """The held-out errors of a fold I are (1 − H_II)⁻¹(y − ŷ)_I, so nothing is refitted."""
    design = spectrum.design[held]
    identity = np.eye(len(held))
    errors = []
    for diagonal, residuals in zip(spectrum.inverse_diagonals.T, spectrum.residuals[held].T, strict=True):
        hat = (design * diagonal) @ design.T
        errors.append(np.linalg.solve(identity - hat, residuals))
    return np.array(errors)


def _by_band(spectrum: Spectrum, held: Ints) -> Floats:
    """For a fold with more rows than the band has diagonals, a band factor costs less than the hat matrix's block."""
    data = spectrum.data
    kept = np.setdiff1d(np.arange(len(spectrum.data.y)), held)
    rest = data.rows.take(kept)
    y = data.y - data.y.mean()
    gram = rest.gram()
    right = rest.matrix.T @ y[kept]
    fits = np.array([Factor(gram, value * spectrum.penalty.band).solve(right) for value in spectrum.smoothings])
    return y[held] - (data.rows.take(held).matrix @ fits.T).T
