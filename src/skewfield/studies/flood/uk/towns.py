"""What a UK estimate says of its urban adjustment."""

from typing import Any

import numpy as np
import pandas as pd

from skewfield.studies.flood.uk.urban import NO_EDITION, RURAL_BELOW, urban_adjustment, values_of

_HEAVILY_URBAN = 0.15


def describe_towns(results: list[dict[str, Any]], sites: pd.DataFrame, year: int) -> None:
    """Give each site's dict its `urban_method`, and warn where the adjustment could not be made, or is large."""
    _, editions = urban_adjustment(sites, year)
    of_1990, of_2000, of_2015 = values_of(sites, "URBEXT1990", "URBEXT2000", "URBEXT2015")
    # URBEXT2000 always allows an adjustment. URBEXT1990 never does, and URBEXT2015 only with BFIHOST19scaled.
    usable = np.fmax(of_2000, of_2015)
    unusable = np.fmax(of_1990, of_2015)
    for row, site in enumerate(results):
        site["urban_method"] = editions[row]
        if editions[row] != NO_EDITION:
            if usable[row] >= _HEAVILY_URBAN:
                site["warnings"].append(
                    "The catchment is heavily urbanised, so its floods depend on drains that no descriptor shows."
                )
        elif unusable[row] >= RURAL_BELOW:
            site["warnings"].append(
                f"The catchment has an urban extent of {unusable[row]:g} but is taken as rural, so the estimate is too "
                "low. Give URBEXT2000, or URBEXT2015 with BFIHOST19scaled."
            )
        else:
            site["warnings"].append("The urban extent is unknown, so the catchment is taken as rural.")
