"""A made-up soil survey, in which the costly metal is measured at fewer sites than the cheap ones."""

import numpy as np
import pandas as pd

from skewfield.studies.cokriging.cross_fit import simulated
from skewfield.studies.cokriging.latent_dimension import LatentDimension


def soil_survey(n: int, seed: int) -> pd.DataFrame:
    """Coordinates are in km. A quarter of the sites are marked for validation."""
    generator = np.random.default_rng([seed, n])
    model = LatentDimension(variables=3)
    theta = model.pack(np.ones(3), np.full(3, 0.2), np.array([0, 0.15, 0.45]), 0.6, 0.5, 60)
    xy = generator.uniform(0, [12, 9], (n, 2))
    z = next(simulated(model, theta, xy, np.zeros((n, 3)), seed))
    held_out = np.arange(n) < n // 4
    columns = {
        "east": 400 + xy[:, 0],
        "north": 300 + xy[:, 1],
        "cadmium": np.where(held_out | (generator.uniform(size=n) < 0.7), np.exp(0.6 * z[:, 0]), np.nan),
        "zinc": np.exp(4.2 + 0.4 * z[:, 1]),
        "sand": 45 - 8 * z[:, 2],
    }
    return pd.DataFrame(columns).round(3).assign(set=np.where(held_out, "validation", "train"))
