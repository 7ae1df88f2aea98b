"""The flood study, for the workflow. Its keys are at the top of the config, and its stages have their own rules."""

from typing import TYPE_CHECKING

from skewfield.kinds.schemas import schema_beside
from skewfield.studies.flood.config.plan import FloodPlan

if TYPE_CHECKING:
    import pandas as pd

SCHEMA = schema_beside(__file__, "schema.yaml")
PLAN = FloodPlan


def example(seed: int) -> dict[str, "pd.DataFrame"]:
    """Gauges with their descriptors, and catchments that have no gauge. They are few, so that training is quick.

    `stations` and `catchments` are like the UK's. `gauges`, `maxima` and `sites` could be from any country.
    """
    from skewfield.studies.flood.synthetic import generate_anywhere, generate_maxima, generate_stations

    names = ["a", "b", "c"]
    gauges = generate_anywhere(100, seed)
    return {
        "stations": generate_stations(90, seed),
        "catchments": generate_stations(40, seed + 1).drop(columns="QMED")[:3].assign(station=names),
        "gauges": gauges,
        "maxima": generate_maxima(gauges, seed),
        "sites": generate_anywhere(40, seed + 1).drop(columns=["qmed", "n_years"])[:3].assign(station=names),
    }
