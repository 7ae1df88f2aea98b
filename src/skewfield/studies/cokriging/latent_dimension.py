"""The cross-covariance of Apanasovich and Genton (2010), in which each variable has a position ξ on a latent line.

    C[α, β](h) = σ_α σ_β / ψ · exp(−a‖h‖/√ψ),    ψ = 1 + |ξ_α − ξ_β − g ω'h|,

where the unit vector ω points along the azimuth. Each variable also has a nugget of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.kernels import Pullback
from skewfield.geostat.pairs import azimuths, lengths
from skewfield.studies.cokriging.cross_covariance import LEAST_NUGGET, CrossCovariance, lags_at


@dataclass(frozen=True, kw_only=True)
class LatentDimension(CrossCovariance):
    """θ holds log σ, the nuggets' deviations, ξ from the second variable on, log a, and the vector gω."""

    def pack(self, sd: Floats, nugget_sd: Floats, positions: Floats, a: float, g: float, azimuth: float) -> Floats:
        """θ, from the parameters in their own units."""
        drift = lags_at(azimuth, g * self.length)
        return np.concatenate([np.log(sd), nugget_sd, positions[1:] - positions[0], [np.log(a * self.length)], drift])

    def _unpack(self, theta: Floats) -> tuple[Floats, Floats, float, Floats]:
        p = self.variables
        positions = np.append(0.0, theta[2 * p : -3])
        return np.exp(theta[:p]), positions, float(np.exp(theta[-3])) / self.length, theta[-2:] / self.length

    def blocks(self, theta: Floats, lags: Floats) -> tuple[Floats, Pullback]:
        p = self.variables
        sd, positions, a, drift = self._unpack(theta)
        scaled = a * lengths(lags)
        shift = lags @ drift

        def terms(first: int, second: int) -> tuple[Floats, Floats, Floats]:
            """At each lag: what ψ takes the size of, 1/ψ, and a‖h‖/√ψ."""
            gap = positions[first] - positions[second] - shift
            shrink = 1 / (1 + np.abs(gap))
            return gap, shrink, scaled * np.sqrt(shrink)

        values = np.empty((p, p, len(lags)))
        for i, j in np.ndindex(p, p):
            _, shrink, r = terms(i, j)
            values[i, j] = sd[i] * sd[j] * shrink * CORRELATIONS["exponential"](r)[0]

        def pullback(weights: Floats) -> Floats:
            totals = np.empty((p, p))
            by_gap = np.empty((p, p))
            by_shift = np.zeros(len(lags))
            by_a = 0.0
            for i, j in np.ndindex(p, p):
                gap, shrink, r = terms(i, j)
                weighted = weights[i, j] * values[i, j]
                slope = weighted * shrink * (r / 2 - 1) * np.sign(gap)
                totals[i, j] = weighted.sum()
                by_gap[i, j] = slope.sum()
                by_shift -= slope
                by_a -= float(weighted @ r)
            by_sd = (totals + totals.T).sum(axis=1)
            by_position = (by_gap - by_gap.T).sum(axis=1)
            return np.concatenate([by_sd, np.zeros(p), by_position[1:], [by_a], by_shift @ lags / self.length])

        return values, pullback

    def nugget(self, theta: Floats) -> tuple[Floats, Pullback]:
        p = self.variables
        sd = theta[p : 2 * p]
        return np.diag(sd**2 + LEAST_NUGGET), lambda weights: np.pad(2 * sd * weights.diagonal(), (p, p + 2))

    def starts(self, colocated: Floats) -> Iterator[Floats]:
        p = self.variables
        gaps = 1 / np.clip(colocated, 0.1, 1) - 1
        centring = np.eye(p) - 1 / p
        sizes, axes = np.linalg.eigh(-centring @ gaps**2 @ centring / 2)  # classical scaling onto a line
        positions = axes[:, -1] * np.sqrt(max(sizes[-1], 0))
        if positions[-1] < positions[0]:
            positions = -positions
        for azimuth in range(0, 360, 60):
            yield self.pack(np.full(p, 0.9), np.full(p, 0.4), positions, 3 / self.length, 0.5 / self.length, azimuth)

    def off_boundary(self, theta: Floats) -> Floats:
        p = self.variables
        return np.concatenate([theta[:p], np.maximum(np.abs(theta[p : 2 * p]), 0.2), theta[2 * p :]])

    def other_starts(self, theta: Floats) -> list[Floats]:
        """The likelihood has a cusp at g = 0, and often a maximum in each of several directions."""
        turns = azimuths(theta[-2:]) + np.arange(30, 360, 30)
        return [np.append(theta[:-2], drift) for drift in lags_at(turns, max(np.hypot(*theta[-2:]), 0.3))]

    def units(self, theta: Floats) -> Floats:
        p = self.variables
        drift = 0.1 + 0.2 * np.hypot(*theta[-2:])
        return np.repeat([0.05, 0.02, 0.03, 0.15, drift], [p, p, p - 1, 1, 2])

    @property
    def limits(self) -> Floats:
        p = self.variables
        return np.repeat([5.0, 5.0, 100.0, 8.0, 1000.0], [p, p, p - 1, 1, 2])

    def estimates(self, theta: Floats, names: Sequence[str], scales: Floats) -> dict[str, float]:
        sd, positions, a, drift = self._unpack(theta)
        # (ξ, gω) and (−ξ, −gω) are one model.
        kept_positive = positions[1] if self.variables > 1 else drift[0]
        sign = -1 if kept_positive < 0 else 1
        values = {"a": a, "g": np.hypot(*drift), "azimuth": azimuths(sign * drift) % 360}
        values |= {f"position[{name}]": sign * each for name, each in zip(names[1:], positions[1:], strict=True)}
        for label, deviations in (("sd", sd), ("nugget_sd", np.sqrt(self.nugget(theta)[0].diagonal()))):
            values |= {f"{label}[{name}]": each for name, each in zip(names, scales * deviations, strict=True)}
        return values
