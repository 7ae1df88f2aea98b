"""Made-up ground motions, for the example."""

import math

import numpy as np
import pandas as pd


def shaken_region(seed: int) -> pd.DataFrame:
    """900 cells of 1 km, 5 km east of a 40 km north-south fault. The decay with distance and Vs30 is made up."""
    x, y = (axis.ravel() + 0.5 for axis in np.mgrid[:30, :30])
    spread = math.sqrt(math.log(1 + (120 / 380) ** 2))
    vs30 = np.random.default_rng(seed).lognormal(math.log(380) - spread**2 / 2, spread, len(x))
    median = 0.45 * (np.hypot(x + 5, 6) / 8) ** -0.8 * (vs30 / 380) ** -0.3
    return pd.DataFrame({"x_km": x + 400, "y_km": y + 200, "vs30": vs30.round(), "pga_g": median.round(4)})
