"""Draws from the laws that full conditionals take: truncated normal, multivariate normal and inverse Wishart."""

import numpy as np
from scipy import linalg, special

from skewfield.arrays import Floats


def normal_below(mean: Floats | float, sd: Floats | float, limit: Floats | float, rng: np.random.Generator) -> Floats:
    """Normal draws restricted to lie under `limit`.

    Each is mean + sd·Φ⁻¹(U·Φ((limit − mean)/sd)) for a uniform U. Logarithms keep that exact far into the tail.
    """
    log_mass = special.log_ndtr((limit - mean) / sd)
    return mean + sd * special.ndtri_exp(log_mass - rng.standard_exponential(np.shape(log_mass)))


def normal_above(mean: Floats | float, sd: Floats | float, limit: Floats | float, rng: np.random.Generator) -> Floats:
    """Normal draws restricted to lie over `limit`."""
    return -normal_below(-mean, sd, -limit, rng)


def normal_from_precision(precision: Floats, shift: Floats, rng: np.random.Generator) -> Floats:
    """A draw from N(precision⁻¹ shift, precision⁻¹)."""
    root = np.linalg.cholesky(precision)
    return linalg.cho_solve((root, True), shift + root @ rng.standard_normal(len(shift)), check_finite=False)


def inverse_wishart(degrees: float, scale: Floats, rng: np.random.Generator) -> Floats:
    """A k × k draw whose mean is scale / (degrees − k − 1), by Bartlett's decomposition."""
    size = len(scale)
    bartlett = np.tril(rng.standard_normal((size, size)), -1)
    bartlett[np.diag_indices(size)] = np.sqrt(rng.chisquare(degrees - np.arange(size)))
    half = np.linalg.solve(bartlett, np.linalg.cholesky(scale).T)
    return half.T @ half
