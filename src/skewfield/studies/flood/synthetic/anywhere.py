"""Made-up gauges in the form that any country's table takes. They lie in south-east Australia only to have a coast."""

import numpy as np
import pandas as pd
import shapely
from scipy.special import expit

from skewfield.arrays import Floats, Mask
from skewfield.studies.flood.land import DEGREES, land_outline
from skewfield.studies.flood.synthetic.landscape import (
    Rivers,
    lay_rivers,
    local_error,
    regional_error,
    rounded,
    scatter_in_basins,
    smooth_field,
)
from skewfield.studies.flood.synthetic.maxima import growth_records, medians

RECORD_COLUMNS = ["lon", "lat", "n_years", "area_km2", "rainfall_mm"]
_CENTRE = np.array([149.0, -35.0])
_KM_PER_DEGREE = 111.2 * np.array([np.cos(np.radians(_CENTRE[1])), 1])
_HALF_WIDTH_KM = 300
# The country is the same whatever the seed, so that gauges from one seed can estimate sites from another.
_COUNTRY_SEED = 35
_EFFECT_OF_GEOLOGY = {"limestone": -0.45, "sandstone": 0.0, "granite": 0.2}


def _degrees(km: Floats) -> Floats:
    return _CENTRE + km / _KM_PER_DEGREE


def _rivers(rng: np.random.Generator, n: int) -> Rivers:
    corners = _degrees(_HALF_WIDTH_KM * np.array([[-1.0, -1.0], [1.0, 1.0]]))
    land = shapely.MultiPolygon([shapely.Polygon(ring) for ring in land_outline(DEGREES, corners)])

    def on_land(km: Floats) -> Mask:
        return shapely.contains_xy(land, *_degrees(km).T)

    basins = rng.uniform(-_HALF_WIDTH_KM, _HALF_WIDTH_KM, (2 * n + 50, 2))
    return lay_rivers(rng, scatter_in_basins(rng, n, basins, on_land), on_land)


def _descriptors(rng: np.random.Generator, country: np.random.Generator, rivers: Rivers) -> pd.DataFrame:
    km = rivers.centroid
    relief = 0.8 * smooth_field(country, km, 60) + rivers.noise(rng, 0.5)
    wetness = km[:, 0] / 250 + 0.5 * relief + 0.4 * smooth_field(country, km, 100) + rivers.noise(rng, 0.3)
    rock = smooth_field(country, km, 45) + rivers.noise(rng, 0.6)
    numbers = {
        "area_km2": rivers.area,
        "rainfall_mm": 300 + 650 * np.exp(0.55 * wetness),
        "slope_deg": 5 * np.exp(0.55 * relief + rivers.noise(rng, 0.3)),
        "forest_frac": expit(0.7 * wetness + rivers.noise(rng, 1.0)),
        "lake_frac": 0.2 * np.tanh(np.exp(-2.8 + rivers.noise(rng, 1.4)) - 0.03).clip(0),
        "soil_depth_m": 1.1 * np.exp(-0.15 * relief + rivers.noise(rng, 0.3)),
        "elongation": rng.uniform(0.4, 0.9, len(km)),
    }
    geology = np.array(list(_EFFECT_OF_GEOLOGY))[np.digitize(rock, [-0.7, 0.5])]
    return pd.DataFrame({name: rounded(values, 4) for name, values in numbers.items()}).assign(geology=geology)


def _explained_log_qmed(descriptors: pd.DataFrame) -> Floats:
    """Rain counts for less where there is much of it, and deep soil and forest count for more where there is little."""
    size = np.log(descriptors["area_km2"] / 150)
    dryness = 1000 / descriptors["rainfall_mm"]
    storage = 0.5 * np.log(descriptors["soil_depth_m"]) + 0.4 * (descriptors["forest_frac"] - 0.5)
    climate_and_soil = -1.5 * dryness - storage * dryness
    terrain = 0.2 * np.log(descriptors["slope_deg"] / 5) - 2 * np.sqrt(descriptors["lake_frac"])
    rock = descriptors["geology"].map(_EFFECT_OF_GEOLOGY)
    return (5.2 + 0.8 * size - 0.015 * size**2 + climate_and_soil + terrain + rock).to_numpy(float)


def records(gauges: pd.DataFrame, seed: int) -> list[Floats]:
    """Each gauge's maxima over its true QMED, from RECORD_COLUMNS."""
    lon_lat = gauges[["lon", "lat"]].to_numpy(float, copy=True)
    moved = np.abs(lon_lat[:, 0]) > 170
    lon_lat[moved, 0] = (lon_lat[moved, 0] % 360 - 180 + _CENTRE[0]).round(5)
    km = (lon_lat - _CENTRE) * _KM_PER_DEGREE
    return growth_records(gauges, km, gauges["area_km2"].to_numpy(), gauges["rainfall_mm"].to_numpy(), seed)


def generate_anywhere(n: int, seed: int, date_line: bool = False) -> pd.DataFrame:
    """A made-up table of gauges, with positions in degrees and descriptors under plain names.

    `rainfall_mm`, `slope_deg` and `lake_frac` are skewed, and the last is often zero. `soil_depth_m` has gaps,
    `elongation` has no bearing on floods, and `geology` is a category.

    Args:
        n: the number of gauges.
        seed: of the gauges. Every seed draws them from the same country.
        date_line: whether to move the country east, so that longitude 180 runs through it. Nothing else changes.

    Returns:
        station, lon, lat, centroid_lon, centroid_lat, area_km2, the descriptors, qmed, n_years and synthetic.

    Examples:
        >>> generate_anywhere(30, seed=1).shape
        (30, 16)
    """
    rng = np.random.default_rng([seed, 2])
    country = np.random.default_rng(_COUNTRY_SEED)
    rivers = _rivers(rng, n)
    descriptors = _descriptors(rng, country, rivers)
    positions = np.hstack([_degrees(rivers.outlet), _degrees(rivers.centroid)]).round(5)
    table = pd.DataFrame(positions, columns=["lon", "lat", "centroid_lon", "centroid_lat"]).join(descriptors)
    table.insert(0, "station", [f"SYN{number:04d}" for number in range(1, n + 1)])
    years = (8 + rng.gamma(4, 8, n)).astype(int)
    spread = 0.2 * (rivers.area / 150) ** -0.15
    unexplained = regional_error(country, rivers.centroid) + local_error(rng, rivers, spread)
    sampling = medians(records(table.assign(n_years=years), seed))
    qmed = np.exp(_explained_log_qmed(descriptors) + unexplained) * sampling
    table.loc[rng.uniform(size=n) < 0.15, "soil_depth_m"] = np.nan
    if date_line:
        for column in ("lon", "centroid_lon"):
            table[column] = ((table[column] - _CENTRE[0]) % 360 - 180).round(5)
    return table.assign(qmed=rounded(qmed, 5), n_years=years, synthetic=1)
