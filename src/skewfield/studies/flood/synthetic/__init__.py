"""Made-up gauges with the structure that real ones show, as docs/methods.md states. No real station goes into them."""

import pandas as pd

from skewfield.studies.flood.synthetic import anywhere, uk
from skewfield.studies.flood.synthetic.anywhere import generate_anywhere
from skewfield.studies.flood.synthetic.maxima import LAST_WATER_YEAR, maxima_table
from skewfield.studies.flood.synthetic.uk import generate_stations

__all__ = ["DESCRIPTION", "LAST_WATER_YEAR", "generate_anywhere", "generate_maxima", "generate_stations"]

DESCRIPTION = (
    "The catchments are made up: the FEH 2008 equation with curved and urban effects, smooth regional fields, "
    "heavy-tailed errors shared along rivers, and sampling error, each about as large as at the UK's gauges. "
    "No model here is the one that made them, and only real gauges can say which is best."
)


def generate_maxima(stations: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Annual maxima for made-up gauges: `n_years` of them with a median of QMED, for each gauge that has both.

    Args:
        stations: rows from `generate_stations` or `generate_anywhere`.
        seed: the table's own seed gives the maxima that its QMED, and any L-moments, were taken from.

    Returns:
        A table of station, water_year and flow.

    Examples:
        >>> gauges = generate_anywhere(30, seed=1)
        >>> len(generate_maxima(gauges, seed=1)) == int(gauges["n_years"].sum())
        True
    """
    if "area_km2" in stations:
        gauges = stations.dropna(subset=["qmed", *anywhere.RECORD_COLUMNS]).query("n_years > 0")
        return maxima_table(gauges["station"], gauges["qmed"], anywhere.records(gauges, seed))
    gauges = stations.dropna(subset=["QMED", *uk.RECORD_COLUMNS]).query("n_years > 0")
    return maxima_table(gauges["station"], gauges["QMED"], uk.records(gauges, seed))
