"""Advection and diffusion of a solute in a plane, by an explicit upwind scheme.

    ∂c/∂t = D ∇²c − v · ∇c − kc

This is the equation of Molinari's (2014) simulation, with decay at the rate k added.
"""

import math
from dataclasses import dataclass

import numpy as np

from skewfield.arrays import Floats

LEAST_SUBSTEPS = 10
_MOST_LEAVING = 0.9  # of a cell's solute in one step; the scheme is stable below 1


@dataclass(frozen=True, eq=False)
class Plume:
    """Concentrations on a regular grid of east, north and time."""

    axes: tuple[Floats, Floats, Floats]
    values: Floats

    def at(self, points: Floats) -> Floats:
        """Linear interpolation to rows of east, north and time."""
        from scipy.interpolate import RegularGridInterpolator

        values: Floats = RegularGridInterpolator(self.axes, self.values)(points)
        return values


def solve_transport(
    axes: tuple[Floats, Floats, Floats],
    start: Floats,
    velocity: tuple[Floats | float, Floats | float],
    diffusion: float,
    decay: float = 0.0,
) -> Plume:
    """Solve dc/dt = diffusion ∇²c - velocity · ∇c - decay c on evenly spaced axes, with no gradient across the edges.

    `start` and the steady `velocity` are indexed by east and north. Each step is short enough to be a weighted mean
    of neighbours, so no concentration turns negative. Upwinding adds a diffusion of about speed × spacing / 2.
    """
    east, north, times = axes
    # The rate at which each cell takes from its neighbour to the west, east, south and north.
    inflows = []
    for speed, spacing in zip(velocity, (east[1] - east[0], north[1] - north[0]), strict=True):
        for sign in (1, -1):
            inflows.append(diffusion / spacing**2 + np.maximum(sign * np.broadcast_to(speed, start.shape), 0) / spacing)
    rates = np.array(inflows)
    interval = times[1] - times[0]
    substeps = max(LEAST_SUBSTEPS, math.ceil(interval * rates.sum(axis=0).max() / _MOST_LEAVING))
    shares = rates * interval / substeps
    staying = 1 - shares.sum(axis=0)
    from_west, from_east, from_south, from_north = shares
    padded = np.pad(start.astype(float), 1)
    values = np.empty((*start.shape, len(times)))
    inner = padded[1:-1, 1:-1]
    values[..., 0] = start
    for stored in range(1, len(times)):
        for _ in range(substeps):
            # The border copies the cells next to it, so that there is no gradient across the edges.
            padded[0] = padded[1]
            padded[-1] = padded[-2]
            padded[:, 0] = padded[:, 1]
            padded[:, -1] = padded[:, -2]
            inner[:] = (
                staying * inner
                + from_west * padded[:-2, 1:-1]
                + from_east * padded[2:, 1:-1]
                + from_south * padded[1:-1, :-2]
                + from_north * padded[1:-1, 2:]
            )
        values[..., stored] = inner
    return Plume(axes, values * np.exp(-decay * (times - times[0])))


def gaussian_spill(east: Floats, north: Floats, centre: tuple[float, float], width: float, peak: float) -> Floats:
    """A round spill whose standard deviation is `width`, indexed by east and north."""
    squares = (east[:, None] - centre[0]) ** 2 + (north - centre[1]) ** 2
    spill: Floats = peak * np.exp(-squares / (2 * width**2))
    return spill
