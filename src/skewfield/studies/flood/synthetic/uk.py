"""Made-up UK catchments. The size of each effect is rounded from summary figures of the NRFA's release 14."""

import numpy as np
import pandas as pd
import shapely
from scipy.special import expit, ndtr

from skewfield.arrays import Floats, Mask
from skewfield.extremes.lmoments import sample_lmoments
from skewfield.studies.flood.synthetic.landscape import (
    Rivers,
    lay_rivers,
    local_error,
    regional_error,
    rounded,
    scatter_in_basins,
)
from skewfield.studies.flood.synthetic.maxima import growth_records, medians
from skewfield.studies.flood.uk.feh import log_qmed_2008
from skewfield.studies.flood.uk.outline import sketched_outline

RECORD_COLUMNS = ["centroid_x", "centroid_y", "n_years", "AREA", "SAAR"]

# Easting, northing and spread in km, and height.
_UPLANDS = [
    (240, 800, 85, 1.0),
    (290, 610, 55, 0.6),
    (330, 510, 28, 0.7),
    (395, 470, 50, 0.6),
    (410, 375, 25, 0.4),
    (275, 335, 38, 0.8),
    (285, 235, 45, 0.7),
    (265, 95, 42, 0.5),
    (90, 550, 50, 0.35),
]
_AQUIFERS = [(420, 140, 50, 1.0), (490, 200, 40, 0.8), (580, 295, 45, 0.7), (505, 430, 30, 0.7), (410, 215, 25, 0.6)]


def _bumps(km: Floats, bumps: list[tuple[int, int, int, float]]) -> Floats:
    table = np.array(bumps)
    squares = ((km[:, None, :] - table[:, :2]) ** 2).sum(axis=2)
    return np.minimum(np.exp(-squares / (2 * table[:, 2] ** 2)) @ table[:, 3], 1.0)


def _rivers(rng: np.random.Generator, n: int) -> Rivers:
    """Gauges gather in river basins, and thin out in the far north."""
    land = shapely.MultiPolygon([shapely.Polygon(ring / 1000) for ring in sketched_outline()])

    def on_land(km: Floats) -> Mask:
        return shapely.contains_xy(land, *km.T)

    basins = rng.uniform((0, 0), (660, 980), (8 * n + 50, 2))
    basins = basins[rng.uniform(size=len(basins)) < 1.15 - basins[:, 1] / 1200]
    return lay_rivers(rng, scatter_in_basins(rng, n, basins, on_land), on_land)


def _descriptors(rng: np.random.Generator, rivers: Rivers) -> dict[str, Floats]:
    km = rivers.centroid
    area = rivers.area

    def noise(spread: float) -> Floats:
        return rivers.noise(rng, spread)

    def vary(spread: float) -> Floats:
        return np.exp(noise(spread))

    size = np.log(area) - 5
    relief = _bumps(km, _UPLANDS) + noise(0.13)
    west = (380 - km[:, 0]) / 120
    north = (km[:, 1] - 400) / 230
    wetness = 0.8 * (relief - 0.35) + 0.11 * west - 0.05 * north - 0.03 * size + noise(0.12)
    saar = 480 + 570 * np.exp(1.7 * wetness)
    permeable = ndtr(noise(1)) < 0.02 + 0.7 * _bumps(km, _AQUIFERS)
    bfi = expit(np.where(permeable, 1.3 + noise(0.7), 0.05 - 0.75 * relief + noise(0.32)))
    steepness = 1.5 * (relief - 0.35) + noise(0.33)
    longest_path = 1.95 * area**0.545 * vary(0.16)
    one_day = 39 * (saar / 1080) ** 0.56 * np.exp(-0.04 * north) * vary(0.06)
    extent = 0.053 * np.exp(-0.7 * steepness + 0.13 * size) * vary(0.35)
    return {
        "AREA": area,
        "SAAR": saar,
        "FARL": 1 - 0.37 * np.tanh(np.exp(-3.3 + 0.3 * size + 0.35 * north + noise(1.45))),
        "BFIHOST": bfi,
        "PROPWET": (0.49 + 0.27 * wetness + 0.05 * north + noise(0.04)).clip(0.2, 0.86),
        "DPSBAR": 88 * np.exp(steepness),
        "FPEXT": extent.clip(0.002, 0.3),
        "RMED_1D": one_day,
        "SPRHOST": (71 - 68 * bfi + noise(3.5)).clip(3, 60),
        "LDP": longest_path,
        "ALTBAR": 190 * np.exp(0.95 * steepness) * vary(0.22),
        "ASPBAR": np.degrees(rivers.bearing + noise(0.5)) % 360,
        "ASPVAR": (0.155 * np.exp(-0.27 * size) * vary(0.42)).clip(0.01, 0.75),
        "DPLBAR": 0.53 * longest_path * vary(0.08),
        "RMED_1H": 10.6 * (saar / 1080) ** 0.14 * np.exp(-0.08 * north) * vary(0.045),
        "RMED_2D": 1.32 * one_day * (saar / 1080) ** 0.08 * vary(0.02),
        "SAAR4170": 1.03 * saar * vary(0.04),
        "FPLOC": (0.83 + 0.035 * size + noise(0.115)).clip(0.35, 1.3),
        "FPDBAR": 0.57 * np.exp(0.22 * size) * (extent / 0.053) ** 0.35 * (saar / 1080) ** 0.5 * vary(0.25),
        "URBEXT2000": 0.6 * np.tanh(0.012 * np.exp(-2.6 * (relief - 0.35)) * vary(1.7)),
    }


def _explained_log_qmed(descriptors: pd.DataFrame) -> Floats:
    """The FEH 2008 equation, and the ways in which real gauges depart from it."""
    size = np.log(descriptors["AREA"] / 150)
    wetness = np.log(descriptors["SAAR"] / 1100)
    permeability = descriptors["BFIHOST"] - 0.5
    straight = 0.06 + 0.02 * size - 0.16 * wetness - 0.13 * permeability
    omitted = 0.1 * np.log(descriptors["DPSBAR"] / 100) - 1.9 * (descriptors["FPEXT"] - 0.06)
    curves = -0.013 * size**2 + 0.35 * wetness**2 - 0.26 * permeability**2
    interactions = 0.13 * size * wetness + 0.1 * size * permeability + 0.18 * wetness * permeability
    # Paving adds most where the ground would have soaked up the rain.
    urban = np.log1p(descriptors["URBEXT2000"]) * (1.6 + 4.7 * permeability)
    return log_qmed_2008(descriptors) + (straight + omitted + curves + interactions + urban).to_numpy()


def records(gauges: pd.DataFrame, seed: int) -> list[Floats]:
    """Each gauge's maxima over its true QMED, from RECORD_COLUMNS."""
    km = gauges[["centroid_x", "centroid_y"]].to_numpy(float) / 1000
    return growth_records(gauges, km, gauges["AREA"].to_numpy(float), gauges["SAAR"].to_numpy(float), seed)


def generate_stations(n: int, seed: int) -> pd.DataFrame:
    """A made-up table of UK stations. A quarter are urban and a few lack a value, as in the real archive.

    Args:
        n: the number of stations.
        seed: of the stations and of the regional fields.

    Returns:
        A row for each station, with its positions, QMED, record length, FEH descriptors and L-moment ratios.

    Examples:
        >>> generate_stations(30, seed=1)["station"].iloc[-1]
        'SYN0030'
    """
    rng = np.random.default_rng(seed)
    rivers = _rivers(rng, n)
    descriptors = pd.DataFrame({name: rounded(values, 4) for name, values in _descriptors(rng, rivers).items()})
    metres = (1000 * np.hstack([rivers.outlet, rivers.centroid])).round()
    stations = {
        "station": np.array([f"SYN{number:04d}" for number in range(1, n + 1)], dtype=object),
        "name": [f"Synthetic catchment {number}" for number in range(1, n + 1)],
        "synthetic": 1,
        **dict(zip(("station_x", "station_y", "centroid_x", "centroid_y"), metres.T, strict=True)),
        "QMED": np.nan,
        "n_years": (7 + rng.gamma(7.5, 4.2, n) * (rivers.area / 150) ** 0.1).astype(int),
    }
    table = pd.concat([pd.DataFrame(stations), descriptors], axis=1)
    # Small and permeable catchments are the hardest to predict.
    spread = 0.25 * (rivers.area / 150) ** -0.25 * np.exp(1.6 * (descriptors["BFIHOST"].to_numpy() - 0.5))
    unexplained = regional_error(rng, rivers.centroid) + local_error(rng, rivers, spread)
    growth = records(table, seed)
    table["QMED"] = rounded(np.exp(_explained_log_qmed(descriptors) + unexplained) * medians(growth), 5)
    moments = [sample_lmoments(record) for record in growth]
    table["Lcv"] = np.round([each.cv for each in moments], 4)
    table["LSkew"] = np.round([each.skewness for each in moments], 4)
    table.loc[rng.uniform(size=n) < 0.003, ["QMED", "Lcv", "LSkew"]] = np.nan
    table.loc[rng.uniform(size=n) < 0.008, "FPLOC"] = np.nan
    return table
