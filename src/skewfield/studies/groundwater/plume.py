"""The plume: where, within the wells' hull, the concentration c is above a threshold.

Over the hull's cells in which it is above,

    area = Σ cell area,    mass = porosity × thickness × Σ c × cell area,    centre = Σ c × position / Σ c

Each is worked out for every posterior draw of the surface, which gives its median and interval.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.studies.groundwater.fit_tables import TAILS, Field, concentration, fields_of, labelled
from skewfield.studies.groundwater.fitting import dates_of
from skewfield.studies.groundwater.hull import Hull
from skewfield.studies.groundwater.site import Site, chosen_solutes, rows_of, series_name
from skewfield.studies.groundwater.wells import METRES_IN

_DATES = 25
_MEASURES = ("area", "mass", "east", "north")
_KG_PER_CUBIC_METRE = 1e-6  # at 1 ug/l
_COLUMNS = [
    *("date", "threshold"),
    *(name + ending for name in _MEASURES for ending in ("", "_lower", "_upper")),
    *("fitted_area", "fitted_mass", "chance_of_plume", "reaches_hull"),
]


@dataclass(frozen=True)
class PlumeSettings:
    """What turns a surface into a plume, as for `map_plumes`. Thresholds are in ug/l, and the thickness in metres."""

    threshold: float = 10.0
    thresholds: Mapping[str, float] = field(default_factory=dict)
    porosity: float = 0.25
    thickness: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.porosity <= 1:
            raise InputError(f"The porosity must be above 0 and at most 1, not {self.porosity}. Write 25% as 0.25.")
        named = {f"threshold of {name}": value for name, value in self.thresholds.items()}
        for name, value in {"thickness": self.thickness, "threshold": self.threshold, **named}.items():
            if not 0 < value < math.inf:
                raise InputError(f"The {name} must be a number above zero, not {value}.")

    def thresholds_at(self, site: Site) -> dict[str, float]:
        """The threshold of each of the site's solutes. A name that the site lacks raises `InputError`."""
        names = chosen_solutes(list(self.thresholds), site.solutes)
        own = dict(zip(names, self.thresholds.values(), strict=True))
        return dict.fromkeys(site.solutes, self.threshold) | own


def measure(logs: Floats, hull: Hull, threshold: float) -> Floats:
    """For each grid of log concentrations: the area above the threshold, the integral over it, and its centre."""
    within = logs[:, hull.inside]
    above = within > math.log(threshold)
    values = concentration(within) * above
    total = values.sum(axis=1)
    centre = values @ hull.centres / np.where(total > 0, total, np.nan)[:, None]
    return np.column_stack([above.sum(axis=1) * hull.cell_area, total * hull.cell_area, centre])


def plume_series(surface: Field, threshold: float, settings: PlumeSettings, units: str) -> pd.DataFrame:
    """Medians and intervals over the draws. Mass is in kg; area and centre are in the coordinates' units."""
    to_kg = settings.porosity * settings.thickness * METRES_IN[units or "metres"] ** 2 * _KG_PER_CUBIC_METRE
    rows = []
    days = surface.days(_DATES)
    for day, date in zip(days, dates_of(days), strict=True):
        logs = surface.on(day)
        found = measure(logs, surface.hull, threshold) * [1, to_kg, 1, 1]
        fitted = found[0]
        draws = found[1:]
        present = draws[:, 0] > 0
        sizes = np.quantile(draws[:, :2], TAILS, axis=0)
        # A centre is given only where there is probably a plume.
        centre = np.quantile(draws[present, 2:], TAILS, axis=0) if present.mean() > 0.5 else np.full((3, 2), np.nan)
        reaches = bool(logs[0, surface.hull.rim].max() > math.log(threshold))
        rows.append((date, threshold, *sizes.T.ravel(), *centre.T.ravel(), *fitted[:2], present.mean(), reaches))
    return pd.DataFrame(rows, columns=_COLUMNS)


def plume_table(
    site: Site, fitted: Mapping[str, pd.DataFrame], settings: PlumeSettings
) -> tuple[pd.DataFrame, list[str]]:
    """Every plume through time, and cautions about them."""
    thresholds = settings.thresholds_at(site)
    frames = []
    cautions = []
    for (aquifer, solute), surface in fields_of(site, fitted).items():
        threshold = thresholds[solute]
        name = series_name(aquifer, solute)
        series = plume_series(surface, threshold, settings, site.units)
        frames.append((aquifer, solute, series))
        if count := series["reaches_hull"].sum():
            cautions.append(
                f"{name}: the plume reaches the edge of the wells' hull on {count} of {len(series)} dates. Its area "
                "and mass there leave out whatever lies beyond."
            )
        mapped = series[series["fitted_mass"] > 0]
        if (mapped["mass"] > 2 * mapped["fitted_mass"]).mean() > 0.5:
            cautions.append(
                f"{name}: the median mass is mostly over twice that of the mapped surface, because the fit cannot "
                "rule out high values between the wells or at non-detects. Quote its interval with it."
            )
        samples = rows_of(site.samples, aquifer, solute)
        limit = samples["value"][samples["censored"]].median()
        if limit > threshold:
            cautions.append(
                f"{name}: the threshold, {threshold:g} ug/l, is below the usual detection limit, {limit:g} ug/l, so "
                "the plume's edge rests on the model more than on measurements."
            )
    if frames and not site.units:
        cautions.append("The wells have no CoordUnits, so areas, masses and gradients take them to be in metres.")
    return labelled(frames, _COLUMNS), cautions
