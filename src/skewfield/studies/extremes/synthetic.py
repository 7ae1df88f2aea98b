"""Made-up annual maxima, for the example."""

import numpy as np
import pandas as pd

from skewfield.extremes.distributions import GeneralisedExtremeValue
from skewfield.extremes.max_stable import MaxStable
from skewfield.extremes.simulation import simulate_max_stable

TRUTH = MaxStable("brown-resnick", {"rho": 30.0, "alpha": 1.0})


def generate_maxima(seed: int, sites: int = 25, years: int = 60) -> dict[str, pd.DataFrame]:
    """Wide maxima with a tenth missing, their stations in km, and fragility curves."""
    rng = np.random.default_rng([seed, 1])
    xy = rng.uniform(200, 300, (sites, 2)).round(2)
    ids = [f"s{number:02}" for number in range(1, sites + 1)]
    law = GeneralisedExtremeValue(rng.uniform(35, 50, sites), 12.0, -0.1)
    values = law.at_variate(np.log(simulate_max_stable(TRUTH, xy, years, seed))).round(1)
    values[rng.random(values.shape) < 0.1] = np.nan
    states = ["slight", "moderate", "extensive", "complete"]
    return {
        "data": pd.DataFrame(values, pd.RangeIndex(1961, 1961 + years, name="year"), ids).reset_index(),
        "stations": pd.DataFrame({"station": ids, "x": xy[:, 0], "y": xy[:, 1]}),
        "fragility": pd.DataFrame({"state": states, "median": [70, 95, 125, 170], "beta": 0.3}),
    }
