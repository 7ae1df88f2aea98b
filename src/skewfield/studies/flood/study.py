"""The flood study, for the workflow. Its keys are at the top of the config, and its stages have their own rules."""

from typing import TYPE_CHECKING

from skewfield.kinds.schemas import schema_beside
from skewfield.studies.flood.config.plan import FloodPlan

if TYPE_CHECKING:
    import pandas as pd

SCHEMA = schema_beside(__file__, "schema.yaml")
PLAN = FloodPlan


def example(seed: int) -> dict[str, "pd.DataFrame"]:
    """Gauges with their descriptors, and catchments that have no gauge. They are few, so that training is quick."""
    from skewfield.studies.flood.synthetic import generate_stations

    catchments = generate_stations(40, seed + 1).drop(columns="QMED")[:3]
    return {"stations": generate_stations(90, seed), "catchments": catchments.assign(station=["a", "b", "c"])}
