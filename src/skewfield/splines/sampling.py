"""Monte Carlo references for the posterior with non-detects, whose log density ℓ is stated in `censored.py`.

Importance sampling (Molinari 2014) draws from the matched normal-inverse-gamma law at one λ, and weights each draw by
exp ℓ over that law's density. The Gibbs sampler draws each non-detect from the normal law below its limit. The data are
then complete, so λ, σ² and α are drawn exactly, by the formulas of `spectrum.py`.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from skewfield.arrays import Floats
from skewfield.sampling.draws import normal_below
from skewfield.splines.censored import CensoredPosterior
from skewfield.splines.posterior import Conditional, Mixture
from skewfield.splines.sample import Observations
from skewfield.splines.spectrum import Spectrum

_KEPT = 400  # sweeps whose conditional laws make up the Gibbs posterior


def importance(
    target: CensoredPosterior, proposal: Conditional, count: int, rng: np.random.Generator
) -> tuple[Mixture, float]:
    """An importance sample of `count` draws, and its effective size 1/Σ weight²."""
    size = len(proposal.coefficients)
    exact = replace(target, joint=True)
    variances = proposal.scale / rng.gamma(proposal.shape, size=count)
    noise = rng.standard_normal((count, size))
    draws = proposal.coefficients + (proposal.factor.colour(noise.T) * np.sqrt(variances)).T
    proposed = -(proposal.shape + 1 + size / 2) * np.log(variances) - proposal.scale / variances
    wanted = np.array([exact.log_density(*draw) for draw in zip(draws, variances, strict=True)])
    weights = special.softmax(wanted - proposed + (noise**2).sum(axis=1) / 2)
    return Mixture(weights, draws, variances, np.full(count, np.inf)), float(1 / (weights @ weights))


def effective_size(chain: Floats) -> float:
    """The effective sample size of a chain, from its autocorrelations up to the first that is negative."""
    centred = chain - chain.mean()
    covariances = np.fft.irfft(abs(np.fft.rfft(centred, 2 * len(chain))) ** 2)[: len(chain)]
    positive = covariances[: np.argmax(covariances < 0)]
    return float(len(chain) / (2 * positive.sum() / covariances[0] - 1))


@dataclass(frozen=True, eq=False)
class Chain:
    """What a Gibbs run gives. `probabilities` is the posterior of λ on the grid."""

    posterior: Mixture
    probabilities: Floats
    effective_size: float


def gibbs(data: Observations, spectrum: Spectrum, start: Conditional, count: int, rng: np.random.Generator) -> Chain:
    """Each sweep draws the non-detects and then λ, σ² and α. A further quarter of `count` is run first and dropped."""
    below = data.censored_rows.matrix
    limits = data.y[data.censored]
    y = data.y.copy()
    coefficients = start.coefficients
    variance = start.scale / start.shape
    probabilities = np.zeros(len(spectrum.smoothings))
    traces = []
    kept = []
    factor = cache(spectrum.factor)
    thinning = max(count // _KEPT, 1)
    for sweep in range(-(count // 4), count):
        y[data.censored] = normal_below(below @ coefficients, np.sqrt(variance), limits, rng)
        level = y.mean()
        projected = spectrum.project(y - level)
        squares = ((y - level) ** 2).sum() - projected**2 @ spectrum.inverse_diagonals
        scales = spectrum.prior[1] + squares.clip(0) / 2
        conditional = special.softmax(spectrum.log_volume - spectrum.shape * np.log(scales))
        index = int(conditional.cumsum()[:-1].searchsorted(rng.random()))
        centre = level + spectrum.eigenvectors @ (projected * spectrum.inverse_diagonals[:, index])
        variance = scales[index] / rng.gamma(spectrum.shape)
        # The Cholesky factor is unique. Eigenvectors are not, and draws along them would vary with rounding.
        coefficients = centre + np.sqrt(variance) * factor(index).colour(rng.standard_normal((len(centre), 1)))[:, 0]
        if sweep >= 0:
            probabilities += conditional / count
            traces.append((np.log(variance), y[data.censored].mean()))
            if sweep % thinning == 0:
                kept.append((factor(index), centre, scales[index] / spectrum.shape))
    factors, centres, variances = zip(*kept, strict=True)
    ones = np.ones(len(kept))
    posterior = Mixture(ones / len(kept), np.array(centres), np.array(variances), 2 * spectrum.shape * ones, factors)
    return Chain(posterior, probabilities, min(map(effective_size, np.array(traces).T)))
