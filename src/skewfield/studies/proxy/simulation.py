"""Kalhori Nadrabadi's simulation of a proxy on a lattice, with noise that may be spatial, and a made-up survey."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.geostat.fields import GaussianField, simulate_fields
from skewfield.geostat.variogram import VariogramModel
from skewfield.studies.proxy.borrowing import Borrowing
from skewfield.studies.proxy.structure import Options, Structure
from skewfield.weights.graph import Graph
from skewfield.weights.sites import Sites
from skewfield.weights.sources import geometric_rule

BETA = np.array([1.0, -2.0, 3.0])
FIELD = VariogramModel("exponential", nugget=0.1, partial_sill=0.5, range=5.0)


class Lattice:
    """The proxy is r·y_std + √(1 − r²)·u. With a `noise_range`, u is an exponential field and not white noise."""

    def __init__(self, n: int, r: float, noise_range: float | None = None) -> None:
        side = math.isqrt(n)
        if side**2 != n:
            raise InputError(f"A square lattice cannot have {n} sites. Use a square, such as {side**2}.")
        self.r = r
        self.xy = np.indices((side, side), dtype=float).reshape(2, n).T
        self._field = GaussianField.at(self.xy, FIELD)
        self._noise = None
        if noise_range:
            self._noise = GaussianField.at(self.xy, VariogramModel("exponential", 0.0, 1.0, noise_range))
        sites = Sites(np.arange(n).astype(str).astype(object), self.xy)
        self.graph = Graph.build(sites, geometric_rule("distance-band", sites))

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """The target, the proxy and the design."""
        n = len(self.xy)
        design = np.column_stack([np.ones(n), rng.uniform(size=(n, 2))])
        y = design @ BETA + self._field.draw(rng)[:, 0]
        if self._noise:
            noise = self._noise.draw(rng)[:, 0]
            # A long range leaves little of the variance inside the lattice, which would raise r.
            noise = (noise - noise.mean()) / noise.std()
        else:
            noise = rng.normal(size=n)
        return y, self.r * (y - y.mean()) / y.std() + math.sqrt(1 - self.r**2) * noise, design


def replicates(
    n: int, numbers: Iterable[int], seed: int, r: float, noise_range: float | None, method: str
) -> pd.DataFrame:
    """A row for each replicate, variable and parameter. The truths are the target's, since borrowing seeks those."""
    lattice = Lattice(n, r, noise_range)
    options = Options(method=method, permutations=199, seed=seed)
    rows: list[dict[str, Any]] = []
    for number in numbers:
        *values, design = lattice.draw(np.random.default_rng([seed, n, number]))
        target, proxy = (Structure(each, design, lattice.graph, options) for each in values)
        both = Borrowing(proxy, target, np.column_stack([np.arange(n)] * 2))
        for role, fit in (("target", target.fit), ("proxy", proxy.fit)):
            found = {name: getattr(fit.model, name) for name in ("nugget", "partial_sill", "range")}
            found["at_bound"] = fit.at_bound
            if role == "proxy":
                found |= {"correlation": both.correlation, "supported": both.supported}
            shared = {"replicate": number, "method": role, "failed": not fit.converged}
            for name, value in found.items():
                rows.append(
                    {**shared, "parameter": name, "estimate": float(value), "truth": getattr(FIELD, name, None)}
                )
    return pd.DataFrame(rows)


def household_survey(seed: int, n: int = 500, pilot: int = 250) -> pd.DataFrame:
    """Rent is known everywhere and follows income, which only a pilot sample gave. Their range is 1 km."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 12, (n, 2))
    rooms = rng.integers(1, 7, n)
    wealth = simulate_fields(xy, VariogramModel("exponential", 0.03, 0.15, 1.0), 1, rng)[:, 0]
    income = np.exp(7.5 + 0.1 * rooms + wealth)
    rent = np.exp(6 + 0.15 * rooms + 0.7 * wealth + rng.normal(0, 0.12, n))
    income[pilot:] = np.nan
    columns = {"east_km": (400 + xy[:, 0]).round(3), "north_km": (300 + xy[:, 1]).round(3), "rooms": rooms}
    return pd.DataFrame({**columns, "rent": rent.round(), "income": income.round()})
