"""Whether the residuals of neighbouring regions are alike, which the panel models assume they are not."""

from typing import Any

import numpy as np
import pandas as pd

from skewfield.arrays import Labels
from skewfield.regression.diagnostics import residual_checks
from skewfield.studies.panel.data import Groups
from skewfield.weights.edge_list import read_neighbours
from skewfield.weights.graph import Graph
from skewfield.weights.sites import Sites

_PERMUTATIONS_A_PERIOD, _FEWEST_PERMUTATIONS, _FEWEST_REGIONS, _LEVEL = 200, 999, 4, 0.05


def region_graph(regions: Labels, neighbours: Any, id_column: str) -> Graph:
    return Graph.build(Sites(regions), read_neighbours(neighbours, id_column))


def moran_by_period(residuals: pd.DataFrame, graph: Graph, seed: int) -> pd.DataFrame:
    """Two-sided permutation tests on row-standardised weights. A period with too few linked regions has none."""
    periods, rows = residuals.groupby("period"), []
    permutations = max(_FEWEST_PERMUTATIONS, _PERMUTATIONS_A_PERIOD * periods.ngroups - 1)
    for period in Groups.of(residuals["period"].to_numpy()).labels:
        own = periods.get_group(period)
        places, values = pd.Index(graph.sites.ids).get_indexer(pd.Index(own["region"])), own["residual"].to_numpy()
        checks = {"moran_i": np.nan, "moran_p": np.nan}
        if len(places) >= _FEWEST_REGIONS and graph.raw[places][:, places].nnz and np.ptp(values):
            checks = residual_checks(values, graph.take(places), permutations, seed)
        rows.append({"period": period, "regions": len(own), "moran_i": checks["moran_i"], "p": checks["moran_p"]})
    return pd.DataFrame(rows)


def moran_cautions(tests: pd.DataFrame) -> list[str]:
    """Bonferroni's rule allows for the number of periods."""
    tested = int(tests["p"].count())
    if not (count := int((tests["p"] * tested < _LEVEL).sum())):
        return []
    return [
        f"The residuals are spatially correlated in {count} of {tested} periods. The model has no spatial term, so "
        "its intervals may be too narrow."
    ]
