"""The probability of a pair of counts, by adaptive Gauss–Hermite quadrature over the pair's latent values.

A pair's departures from the trend are rotated to u = (r1 + r2)/√2 and v = (r1 − r2)/√2, which every field here
leaves uncorrelated before skewing. Its density is then a sum of terms φ(u + shift; var_u) φ(v; var_v) F, where F is 1
for the Gaussian field, 2Φ(h) for the source's and 2Φ₂(h, k; κ) for the absolute one, with h, k = p(u + shift) ± qv.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, owens_t

from skewfield.arrays import Floats
from skewfield.latent.counts import Counts
from skewfield.latent.mixture import normal_rule
from skewfield.studies.counts.skew_fields import HALF_NORMAL_MEAN, Field

_ROTATION = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
_SIGNS = np.array([[1.0], [-1.0]])
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_NEAREST = 1 - 1e-10
# Owen's formula is a difference, and below this it is all rounding.
_LEAST_ORTHANT = 1e-14


class Integrals(NamedTuple):
    """Each pair's log-probability, and its derivatives in the two trends and in the `pair_coefficients`."""

    log_probability: Floats
    by_trend: Floats
    by_coefficient: Floats


def pair_coefficients(field: Field, distances: Floats, m: Floats | None = None) -> Floats:
    """For each term, the rows var_u, var_v, p, q, κ and shift. The source's field needs `m` at both ends."""
    rho = np.minimum(field.correlation(distances), _NEAREST)
    zero = np.zeros(len(distances))
    plain = field.sd**2 * (1 - field.d**2) * (1 + _SIGNS * rho) + field.nugget**2
    if field.kind != "absolute":
        rotated = np.zeros_like(plain) if m is None else _ROTATION @ m
        slant = rotated / plain / np.sqrt(np.maximum(1 - (rotated**2 / plain).sum(axis=0), 1e-12))
        return np.array([[*plain, *slant, zero, zero]])
    scale = field.sd * field.d
    terms = []
    for folded in (1 + _SIGNS * rho, 1 - _SIGNS * rho):  # G1 has one sign at both sites, or two
        total = scale**2 * folded + plain
        conditional = folded * plain / total  # the variances of G1's rotated pair, given u and v
        slant = scale * folded / total / np.sqrt(conditional.sum(axis=0))
        kappa = (conditional[0] - conditional[1]) / conditional.sum(axis=0)
        shift = zero + math.sqrt(2) * HALF_NORMAL_MEAN * scale
        terms.append([*total, *slant, kappa, shift])
    return np.array(terms)


def _orthant(h: Floats, k: Floats, kappa: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """log Φ₂(h, k; κ) by Owen's T function, and its three derivatives."""
    h = np.where(h == 0, 1e-100, h)  # the formula divides by both
    k = np.where(k == 0, 1e-100, k)
    root = np.sqrt(1 - kappa**2)
    after_h = (k - kappa * h) / root
    after_k = (h - kappa * k) / root
    value = (ndtr(h) + ndtr(k) - ((h > 0) != (k > 0))) / 2 - owens_t(h, after_h / h) - owens_t(k, after_k / k)
    scale = (value > _LEAST_ORTHANT) / np.maximum(value, _LEAST_ORTHANT) / math.sqrt(2 * math.pi)
    at_h = scale * np.exp(-h * h / 2)
    at_k = scale * np.exp(-k * k / 2)
    by_kappa = at_h * np.exp(-(after_h**2) / 2 - _LOG_ROOT_2PI) / root
    return np.log(np.maximum(value, _LEAST_ORTHANT)), at_h * ndtr(after_h), at_k * ndtr(after_k), by_kappa


def log_terms(kind: str, coefficients: Floats, u: Floats, v: Floats) -> tuple[Floats, list[Floats], Floats]:
    """The log of each term of the density, its derivatives in the coefficients, and that in v.

    `u` and `v` have a row a node and a column a pair; the results gain a first axis for the terms.
    """
    var_u, var_v, p, q, kappa, shift = np.moveaxis(coefficients, 1, 0)[:, :, None]
    u = u + shift
    by_u = -u / var_u
    by_v = -v / var_v
    zero = np.zeros_like(u)
    value = (u * by_u + v * by_v - np.log(var_u * var_v)) / 2 - 2 * _LOG_ROOT_2PI
    by_variances = [(by_u**2 - 1 / var_u) / 2, (by_v**2 - 1 / var_v) / 2]
    if kind == "gaussian":
        return value, [*by_variances, zero, zero, zero, by_u], by_v
    h = p * u + q * v
    if kind == "source":
        log_skew = log_ndtr(h)
        by_k = by_kappa = zero
        by_h = np.exp(-h * h / 2 - _LOG_ROOT_2PI - log_skew)
    else:
        log_skew, by_h, by_k, by_kappa = _orthant(h, p * u - q * v, kappa)
    both = by_h + by_k
    between = by_h - by_k
    slopes = [*by_variances, u * both, v * between, by_kappa, by_u + p * both]
    return value + math.log(2) + log_skew, slopes, by_v + q * between


def _nodes(ends: Counts, trend: Floats, variances: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """u, v and the log weights, about each pair's mode under a normal law of these `variances`."""
    x = ends.crude
    limit = np.inf  # the first Newton step is whole, and later ones are kept short
    rotated = _ROTATION @ (x - trend)
    for _ in range(60):
        slope, weight = ends.slopes(x)
        # The negative Hessian of the log posterior in u and v, and its gradient.
        uu, vv = weight.mean(axis=0) + 1 / variances
        uv = (weight[0] - weight[1]) / 2
        along, across = _ROTATION @ slope - rotated / variances
        step = np.array([vv * along - uv * across, uu * across - uv * along]) / (uu * vv - uv**2)
        longest = np.abs(step).max(axis=0)
        rotated = rotated + step / np.maximum(longest / limit, 1)
        x = trend + _ROTATION @ rotated
        limit = 1.5
        if longest.max() < 1e-7:
            break
    nodes, weights = normal_rule(count)
    first = np.repeat(nodes, count)[:, None]
    second = np.tile(nodes, count)[:, None]
    sd_u = 1 / np.sqrt(uu - uv**2 / vv)
    sd_v = 1 / np.sqrt(vv)  # given u
    log_weights = np.log(np.outer(weights, weights)).reshape(-1, 1) + (first**2 + second**2) / 2 + 2 * _LOG_ROOT_2PI
    u = rotated[0] + sd_u * first
    v = rotated[1] + sd_v * second - uv / vv * sd_u * first
    return u, v, log_weights + np.log(sd_u * sd_v)


def pair_integrals(
    field: Field, distances: Floats, coefficients: Floats, ends: Counts, trend: Floats, nodes: int
) -> Integrals:
    """Integrate over each pair's two latent values. `ends` and `trend` have two rows, and a column a pair."""
    variances = np.maximum(field.variance + _SIGNS * field.covariance(distances), (1 - _NEAREST) * field.variance)
    u, v, log_weights = _nodes(ends, trend, variances, nodes)
    x = trend + np.stack([u + v, u - v], axis=1) / math.sqrt(2)
    terms, slopes, by_v = log_terms(field.kind, coefficients, u, v)
    terms += log_weights + ends.log_probability(x).sum(axis=1)
    top = terms.max(axis=(0, 1))
    shares = np.exp(terms - top)
    total = shares.sum(axis=(0, 1))
    # The derivative of a log-probability is the posterior mean of that of the log-density.
    expected = np.stack([np.einsum("tnp,tnp->tp", shares, each) for each in (*slopes, by_v)], axis=1) / total
    return Integrals(top + np.log(total), -_ROTATION @ expected[:, -2:].sum(axis=0), expected[:, :-1])
