"""The linear model of coregionalisation, with a geometric anisotropy for each structure.

    C(h) = Σ_k B_k ρ_k(‖A_k h‖), plus a nugget B_0 that the variables of one site share.

Each B is positive semi-definite, which makes the sum a valid covariance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skewfield.arrays import Floats, Ints
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.kernels import Pullback
from skewfield.geostat.pairs import azimuths, lengths
from skewfield.studies.cokriging.cross_covariance import LEAST_NUGGET, CrossCovariance, lags_at


@dataclass(frozen=True, kw_only=True)
class Coregionalisation(CrossCovariance):
    """A sum of `structures`, each a correlation family.

    θ holds a triangular root of each B, then for each structure its log range and (c, s), where
    A = (√(1 + c² + s²) I + [[c, s], [s, −c]]) / range. That form is smooth at isotropy, where an azimuth is not.
    """

    structures: tuple[str, ...] = ("exponential",)

    @cached_property
    def _lower(self) -> tuple[Ints, ...]:
        return np.tril_indices(self.variables)

    def _pack(self, roots: Floats, shapes: Floats) -> Floats:
        return np.concatenate([roots[:, self._lower[0], self._lower[1]].ravel(), shapes.ravel()])

    def _unpack(self, theta: Floats) -> tuple[Floats, Floats]:
        count = len(self.structures)
        roots = np.zeros((count + 1, self.variables, self.variables))
        roots[:, self._lower[0], self._lower[1]] = theta[: -3 * count].reshape(count + 1, -1)
        return roots, theta[-3 * count :].reshape(count, 3)

    def _stretch(self, shape: Floats) -> tuple[Floats, Floats]:
        """A, and its derivatives."""
        log_range, c, s = shape
        q = np.sqrt(1 + c * c + s * s)
        unit = np.exp(-log_range) / self.length
        matrix = unit * np.array([[q + c, s], [s, q - c]])
        by_c = np.array([[c / q + 1, 0], [0, c / q - 1]])
        by_s = np.array([[s / q, 1], [1, s / q]])
        return matrix, np.array([-matrix, unit * by_c, unit * by_s])

    def blocks(self, theta: Floats, lags: Floats) -> tuple[Floats, Pullback]:
        p = self.variables
        roots, shapes = self._unpack(theta)
        sills = (roots @ roots.transpose(0, 2, 1))[1:].reshape(len(shapes), -1)
        stretches = [self._stretch(shape) for shape in shapes]
        correlations, decays = np.empty((2, len(shapes), len(lags)))
        for k, family in enumerate(self.structures):
            moved = lags @ stretches[k][0]
            correlations[k], decays[k] = CORRELATIONS[family](lengths(moved))

        def pullback(weights: Floats) -> Floats:
            flat = weights.reshape(p * p, -1)
            by_root = np.zeros_like(roots)
            by_shape = np.empty_like(shapes)
            by_sill = (correlations @ flat.T).reshape(-1, p, p)
            by_root[1:] = (by_sill + by_sill.transpose(0, 2, 1)) @ roots[1:]
            for k, weighted in enumerate(sills @ flat * decays):
                matrix, slopes = stretches[k]
                by_shape[k] = -(slopes * (matrix @ (lags.T * weighted @ lags))).sum(axis=(1, 2))
            return self._pack(by_root, by_shape)

        return (sills.T @ correlations).reshape(p, p, -1), pullback

    def nugget(self, theta: Floats) -> tuple[Floats, Pullback]:
        roots, shapes = self._unpack(theta)

        def pullback(weights: Floats) -> Floats:
            by_root = np.zeros_like(roots)
            by_root[0] = (weights + weights.T) @ roots[0]
            return self._pack(by_root, np.zeros_like(shapes))

        return roots[0] @ roots[0].T + LEAST_NUGGET * np.eye(self.variables), pullback

    def starts(self, colocated: Floats) -> Iterator[Floats]:
        count = len(self.structures)
        sizes, axes = np.linalg.eigh(colocated)  # correlations from unlike sets of sites need not be definite
        root = np.linalg.cholesky(axes * np.maximum(sizes, 0.02) @ axes.T)
        roots = np.sqrt([0.2, *[0.8 / count] * count])[:, None, None] * root
        log_ranges = np.log(0.25) + 1.5 * (np.arange(count) - (count - 1) / 2)
        for azimuth in (0, 60, 120):
            yield self._pack(roots, np.column_stack([log_ranges, np.tile(lags_at(2 * azimuth, 0.15), (count, 1))]))

    def off_boundary(self, theta: Floats) -> Floats:
        roots, shapes = self._unpack(theta)
        sills = roots @ roots.transpose(0, 2, 1) + 0.04 * np.eye(self.variables)
        return self._pack(np.linalg.cholesky(sills), shapes.clip([-4, -0.3, -0.3], [1, 0.3, 0.3]))

    def units(self, theta: Floats) -> Floats:
        count = len(self.structures)
        roots = np.multiply.outer(np.linspace(0.025, 0.08, count + 1), np.ones((self.variables, self.variables)))
        return self._pack(roots, np.tile([0.2, 0.08, 0.08], (count, 1)))

    @property
    def limits(self) -> Floats:
        count = len(self.structures)
        return self._pack(np.full((count + 1, self.variables, self.variables), 30.0), np.tile([7.0, 2, 2], (count, 1)))

    def estimates(self, theta: Floats, names: Sequence[str], scales: Floats) -> dict[str, float]:
        roots, shapes = self._unpack(theta)
        sills = {"nugget": self.nugget(theta)[0]}
        values: dict[str, Any] = {}
        for number, k in enumerate(np.argsort(shapes[:, 0]), 1):
            label = f"{self.structures[k]}_{number}"
            rates, axes = np.linalg.eigh(self._stretch(shapes[k])[0])
            values |= {f"long_range[{label}]": 1 / rates[0], f"short_range[{label}]": 1 / rates[1]}
            values[f"azimuth[{label}]"] = azimuths(axes[:, 0]) % 180
            sills[label] = roots[k + 1] @ roots[k + 1].T
        for label, sill in sills.items():
            for i, j in zip(*self._lower, strict=True):
                values[f"sill[{label}, {names[j]}, {names[i]}]"] = sill[i, j] * scales[i] * scales[j]
        return values
