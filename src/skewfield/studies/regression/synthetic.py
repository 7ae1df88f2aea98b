"""Made-up data for trying a regression study."""

import numpy as np
import pandas as pd

from skewfield.weights.delaunay import Delaunay
from skewfield.weights.factors import factorise
from skewfield.weights.graph import Graph
from skewfield.weights.sites import Sites


def house_sales(n: int, seed: int) -> pd.DataFrame:
    """Log prices follow a spatial error model with λ = 0.6 and Student-t errors of 4 degrees of freedom."""
    rng = np.random.default_rng(seed)
    ids = np.array([f"H{number}" for number in range(1, n + 1)], dtype=object)
    xy = rng.uniform(0, 20_000, (n, 2))
    area = rng.lognormal(4.5, 0.35, n)
    age = rng.integers(0, 100, n)
    kind = rng.choice(["flat", "house"], n)
    errors = factorise(Graph.build(Sites(ids, xy), Delaunay()).matrix, 0.6).solve(0.1 * rng.standard_t(4, n))
    price = np.exp(8.5 + 0.8 * np.log(area) - 0.003 * age + 0.15 * (kind == "house") + errors)
    columns = {"sale": ids, "x": xy[:, 0].round(1), "y": xy[:, 1].round(1), "price": price.round(-2)}
    return pd.DataFrame({**columns, "area": area.round(1), "age": age, "kind": kind})
