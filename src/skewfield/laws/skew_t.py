"""Azzalini and Capitanio's skew-t law.

Its density is 2 t(z; ν) T(αz √((ν + 1)/(ν + z²)); ν + 1), where t and T are Student's density and distribution
function. With δ = α/√(1 + α²), its mean is δb, where b = √(ν/π) Γ((ν − 1)/2) / Γ(ν/2). Its second moment is ν/(ν − 2).
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import betaln, digamma, stdtr

from skewfield.arrays import Floats
from skewfield.laws.base import Law, LogDensity, Shape, Smooth, deviation_from, trigamma
from skewfield.laws.lookup import looked_up
from skewfield.laws.skew_normal import SLANT, SkewNormal, delta, draw_skew_normal
from skewfield.laws.student_t import (
    DEGREES,
    StudentT,
    log_t_density,
    log_t_density_by_degrees,
    t_derivatives,
    t_variance,
)


def _log_t_cdf(w: Floats, degrees: float) -> Floats:
    return np.log(np.maximum(stdtr(degrees, w), 1e-300))


def _log_t_cdf_by_degrees(w: Floats, degrees: float) -> list[Floats]:
    """log T(w), and its two derivatives in the degrees of freedom.

    They have no closed form, so they are central differences in 1/degrees.
    """
    at_degrees = _log_t_cdf(w, degrees)
    inverse = 1 / degrees
    step = min(5e-5, inverse / 2)
    up, down = (_log_t_cdf(w, 1 / (inverse + sign * step)) - at_degrees for sign in (1, -1))
    first = (up - down) / (2 * step)
    second = (up + down) / step**2
    return [at_degrees, -first * inverse**2, second * inverse**4 + 2 * first * inverse**3]


class SkewT(Law):
    """A law that is both skewed, by α, and heavy-tailed, by ν."""

    name = "skew-t"
    two_sided = True
    parameters = (replace(SLANT, null_law="student-t"), replace(DEGREES, null_law="skew-normal"))

    def kernel(self, z: Floats, shape: Shape) -> Floats:
        alpha, nu = shape
        (log_tail,) = looked_up(lambda w: [_log_t_cdf(w, nu + 1)], alpha * z * np.sqrt((nu + 1) / (nu + z * z)))
        return math.log(2) + log_t_density(z, nu) + log_tail

    def kernel_derivatives(self, z: Floats, shape: Shape) -> LogDensity:
        """A suffix names what a derivative is in: `u_z_nu` is ∂²u/∂z∂ν. `hazard` is t(w)/T(w)."""
        alpha, nu = shape
        t = t_derivatives(z, nu)
        # The slant factor is log T(w; ν+1), with w = αu and u = z q.
        spread = nu + z * z
        q = np.sqrt((nu + 1) / spread)
        log_q_nu = (1 / (nu + 1) - 1 / spread) / 2
        u = z * q
        u_z = q * nu / spread
        u_zz = -3 * z * u_z / spread
        u_nu = u * log_q_nu
        u_z_nu = u_z * (log_q_nu + z * z / (nu * spread))
        u_nu_nu = u * (log_q_nu**2 + (1 / spread**2 - 1 / (nu + 1) ** 2) / 2)
        w = alpha * u
        log_tail, tail_nu, tail_nu_nu = looked_up(lambda x: _log_t_cdf_by_degrees(x, nu + 1), w)
        hazard = np.exp(log_t_density(w, nu + 1) - log_tail)
        hazard_w = -hazard * ((nu + 2) * w / (nu + 1 + w * w) + hazard)
        hazard_nu = hazard * (log_t_density_by_degrees(w, nu + 1) - tail_nu)
        hazard_total_nu = hazard_w * alpha * u_nu + hazard_nu
        alpha_nu = hazard_total_nu @ u + hazard @ u_nu
        nu_nu = t.shape_shape[0, 0] + tail_nu_nu.sum()
        nu_nu += alpha * ((hazard_total_nu + hazard_nu) @ u_nu + hazard @ u_nu_nu)
        return LogDensity(
            total=t.total + len(z) * math.log(2) + float(log_tail.sum()),
            x=t.x + alpha * hazard * u_z,
            xx=t.xx + alpha * (alpha * hazard_w * u_z**2 + hazard * u_zz),
            shape=np.array([hazard @ u, t.shape[0] + tail_nu.sum() + alpha * (hazard @ u_nu)]),
            x_shape=np.array(
                [(hazard + w * hazard_w) * u_z, t.x_shape[0] + alpha * (hazard_total_nu * u_z + hazard * u_z_nu)]
            ),
            shape_shape=np.array([[hazard_w @ (u * u), alpha_nu], [alpha_nu, nu_nu]]),
        )

    def moments(self, shape: Shape) -> tuple[Smooth, Smooth]:
        alpha, nu = shape
        d, d_1, d_2 = delta(alpha)
        b = math.sqrt(nu) / math.pi * math.exp(betaln((nu - 1) / 2, 0.5))
        log_b_1 = (1 / nu + digamma((nu - 1) / 2) - digamma(nu / 2)) / 2
        log_b_2 = (trigamma((nu - 1) / 2) - trigamma(nu / 2)) / 4 - 1 / (2 * nu * nu)
        b_1 = b * log_b_1
        b_2 = b * (log_b_2 + log_b_1**2)
        mean = Smooth(d * b, np.array([d_1 * b, d * b_1]), np.array([[d_2 * b, d_1 * b_1], [d_1 * b_1, d * b_2]]))
        v, v_1, v_2 = t_variance(nu)
        return mean, deviation_from(Smooth(v, np.array([0, v_1]), np.array([[0, 0], [0, v_2]])), mean)

    def draw_kernel(self, rng: np.random.Generator, size: int, shape: Shape) -> Floats:
        alpha, nu = shape
        return draw_skew_normal(rng, size, alpha) / np.sqrt(rng.chisquare(nu, size) / nu)

    def starts(self, e: Floats) -> list[Shape]:
        """With light tails this law is the skew-normal, and needs that law's care over the sign."""
        (nu,) = StudentT().starts(e)[0]
        slants = [alpha for (alpha,) in SkewNormal().starts(e)]
        return [(alpha, nu) for alpha in slants] if nu > 10 else [(slants[0] / 2, nu)]

    def describe(self, shape: Shape, sigma: float) -> dict[str, float]:
        return {"t_scale": sigma / self.moments(shape)[1].value}
