"""What the figures of a cokriging fit are drawn from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skewfield.geostat.hull import cell_centres, inside_hull
from skewfield.geostat.pairs import azimuths, lengths
from skewfield.studies.cokriging.api import CokrigingFit
from skewfield.studies.cokriging.measurements import Measurements


def covariance_curves(fit: CokrigingFit) -> pd.DataFrame:
    """A row for each pair of variables and lag bin, in standardised units. Lag zero has no sector."""
    lags, empirical, counts = fit.empirical
    fitted = fit.covariance.blocks(fit.theta, lags)[0]
    fitted[:, :, 0] = fit.covariance.colocated(fit.theta)
    step = 360 / fit.options.sectors
    distance = lengths(lags)
    sector = np.where(distance > 0, np.round(azimuths(lags) / step) % fit.options.sectors * step, np.nan)
    frames = [
        pd.DataFrame({"first": fit.names[i], "second": fit.names[j], "azimuth": sector, "distance": distance}).assign(
            pairs=counts[i, j], empirical=empirical[i, j], fitted=fitted[i, j]
        )
        for i in range(len(fit.names))
        for j in range(i, len(fit.names))
    ]
    return pd.concat(frames).query("pairs > 0").reset_index(drop=True)


def map_grid(data: Measurements, cells_across: int) -> tuple[Measurements, dict[str, Any]]:
    """The cell centres inside the sites' convex hull, numbered row by row in `rows`; and the grid's `x` and `y`."""
    xy = data.sites.coordinates
    low = xy.min(axis=0)
    size = np.ptp(xy, axis=0)
    counts = np.maximum(np.round(cells_across * size / size.max()).astype(int), 2)
    x, y = map(cell_centres, low, size, counts)
    centres = np.column_stack([each.ravel() for each in np.meshgrid(x, y)])
    inside = np.flatnonzero(inside_hull(xy - low, x - low[0], y - low[1]).T)
    sites = replace(data.sites, ids=inside.astype(str).astype(object), xy=centres[inside])
    unknown = np.full((len(inside), data.values.shape[1]), np.nan)
    return replace(data, sites=sites, values=unknown, rows=inside), {"x": x.tolist(), "y": y.tolist()}


def map_tables(fits: Mapping[str, CokrigingFit], cells_across: int) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Predict the first variable on a grid, by each of some fits to the same sites.

    Returns:
        The tables `cells` and `sites`, which are those where it was measured; and the grid's `x` and `y`.
    """
    frames = []
    for model, fit in fits.items():
        grid, axes = map_grid(fit.data, cells_across)
        predicted = fit.at(grid, fit.names[0])[["predicted", "sd"]]
        frames.append(predicted.assign(model=model, cell=grid.rows))
    measured = ~np.isnan(fit.data.values[:, 0])
    sites = pd.DataFrame(fit.data.sites.coordinates[measured], columns=["x", "y"])
    return {"cells": pd.concat(frames, ignore_index=True), "sites": sites}, axes
