"""Made-up UK-like catchments from the model stated in docs/methods.md. No real station goes into them.

ln QMED is the FEH 2008 equation, less 1.5 (FPEXT - 0.06), plus a spatial error u = λWu + σε on the gauges' Delaunay
graph, where ε has a skew-t law. Annual maxima are from the generalised logistic distribution, with a median of QMED.
"""

import numpy as np
import pandas as pd
import shapely
from scipy.special import expit, ndtr

from skewfield.arrays import Floats
from skewfield.extremes.distributions import GeneralisedLogistic
from skewfield.extremes.lmoments import sample_lmoments
from skewfield.laws.skew_t import SkewT
from skewfield.studies.flood.frequency.heterogeneity import station_stream
from skewfield.studies.flood.uk.feh import log_qmed_2008
from skewfield.studies.flood.uk.outline import sketched_outline
from skewfield.weights.delaunay import Delaunay
from skewfield.weights.factors import factorise
from skewfield.weights.graph import Graph
from skewfield.weights.sites import Sites

# λ and σ of the spatial error, and α and ν of its skew-t law.
SPATIAL = 0.65
SIGMA = 0.29
SHAPE = (-0.8, 7.0)
LAST_WATER_YEAR = 2023
_STORM_KM = 90
_STORM_SHARE = 0.75
_STORM_WAVES = 300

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


def _gauge_positions(rng: np.random.Generator, n: int) -> Floats:
    """Gauges gather in river basins, and thin out in the far north."""
    land = shapely.MultiPolygon([shapely.Polygon(ring) for ring in sketched_outline()])
    basins = rng.uniform((0, 0), (660e3, 980e3), (8 * n, 2))
    kept = shapely.contains_xy(land, *basins.T) & (rng.uniform(size=len(basins)) < 1.15 - basins[:, 1] / 1.2e6)
    basins = basins[kept][: n // 2]
    gauges = (basins[rng.integers(len(basins), size=4 * n)] + rng.normal(0, 13e3, (4 * n, 2))).round()
    gauges = pd.DataFrame(gauges).drop_duplicates().to_numpy()
    return gauges[shapely.contains_xy(land, *gauges.T)][:n]


def _descriptors(rng: np.random.Generator, km: Floats) -> dict[str, Floats]:
    n = len(km)

    def noise(spread: float) -> Floats:
        return rng.normal(0, spread, n)

    def vary(spread: float) -> Floats:
        return np.exp(noise(spread))

    size = noise(1.25).clip(-4.3, 3.3)
    relief = _bumps(km, _UPLANDS) + noise(0.13)
    west = (380 - km[:, 0]) / 120
    north = (km[:, 1] - 400) / 230
    wetness = 0.8 * (relief - 0.35) + 0.11 * west - 0.05 * north - 0.03 * size + noise(0.12)
    area = np.exp(5.0 + size)
    saar = 480 + 570 * np.exp(1.7 * wetness)
    permeable = rng.uniform(size=n) < 0.02 + 0.7 * _bumps(km, _AQUIFERS)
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
        "ASPBAR": np.degrees(rng.vonmises(2.2, 0.7, n)) % 360,
        "ASPVAR": (0.155 * np.exp(-0.27 * size) * vary(0.42)).clip(0.01, 0.75),
        "DPLBAR": 0.53 * longest_path * vary(0.08),
        "RMED_1H": 10.6 * (saar / 1080) ** 0.14 * np.exp(-0.08 * north) * vary(0.045),
        "RMED_2D": 1.32 * one_day * (saar / 1080) ** 0.08 * vary(0.02),
        "SAAR4170": 1.03 * saar * vary(0.04),
        "FPLOC": (0.83 + 0.035 * size + noise(0.115)).clip(0.35, 1.3),
        "FPDBAR": 0.57 * np.exp(0.22 * size) * (extent / 0.053) ** 0.35 * (saar / 1080) ** 0.5 * vary(0.25),
        "URBEXT2000": (0.0045 * np.exp(-2.2 * (relief - 0.35)) * vary(0.85)).clip(0, 0.4),
    }


def _maxima(stations: pd.DataFrame, seed: int) -> dict[str, Floats]:
    """Each station's flows, oldest first. A year's weather is a Gaussian field, a sum of waves, that all share."""
    columns = ["centroid_x", "centroid_y", "QMED", "n_years", "AREA", "SAAR", "FARL"]
    known = stations.dropna(subset=columns).query("n_years > 0")
    rng = np.random.default_rng([seed, 1])
    # Cauchy frequencies give a correlation that falls exponentially with distance.
    waves = rng.normal(size=(_STORM_WAVES, 2)) / np.abs(rng.normal(size=(_STORM_WAVES, 1))) / (1000 * _STORM_KM)
    longest = int(known["n_years"].to_numpy().max(initial=0))
    amplitudes = rng.normal(size=(longest, 2 * _STORM_WAVES)) / np.sqrt(_STORM_WAVES)
    series = {}
    for station, row in zip(known["station"], known[columns].to_numpy(float), strict=True):
        qmed, count, area, saar, farl = row[2:]
        phase = waves @ row[:2]
        own = station_stream(seed, station, "maxima")
        years = int(count)
        lcv = 0.2 * (area / 150) ** -0.07 * (saar / 1080) ** -0.45 * farl**0.3 * np.exp(own.normal(0, 0.15))
        lskew = 0.17 - 0.015 * np.log(area / 150) + own.normal(0, 0.04)
        weather = amplitudes[:years] @ np.concatenate([np.cos(phase), np.sin(phase)])
        scores = np.sqrt(_STORM_SHARE) * weather + np.sqrt(1 - _STORM_SHARE) * own.normal(size=years)
        # The GLO's lower tail can pass zero.
        flows = np.maximum(GeneralisedLogistic.from_lmoments(1.0, lcv, lskew).quantile(ndtr(scores)), 0.02)
        series[station] = (qmed * flows / np.median(flows))[::-1]
    return series


def generate_maxima(stations: pd.DataFrame, seed: int) -> pd.DataFrame:
    """station, water_year and flow: `n_years` maxima with a median of QMED, for each station that has both."""
    rows = [
        (station, year, flow)
        for station, flows in _maxima(stations, seed).items()
        for year, flow in enumerate(flows.tolist(), LAST_WATER_YEAR + 1 - len(flows))
    ]
    return pd.DataFrame(rows, columns=["station", "water_year", "flow"])


def generate_stations(n: int, seed: int) -> pd.DataFrame:
    """A station table. A few rows are urban or lack a value, as in the real archive."""
    rng = np.random.default_rng(seed)
    xy = _gauge_positions(rng, n)
    ids = np.array([f"SYN{number:04d}" for number in range(1, n + 1)], dtype=object)
    descriptors = pd.DataFrame(_descriptors(rng, xy / 1000)).map(lambda value: float(f"{value:.4g}"))
    upstream = np.radians(descriptors["ASPBAR"] + 180).to_numpy() + rng.normal(0, 0.5, n)
    reach = 330 * descriptors["LDP"].to_numpy()[:, None] ** 0.95 * np.column_stack([np.sin(upstream), np.cos(upstream)])
    graph = Graph.build(Sites(ids, xy), Delaunay())
    departures = factorise(graph.matrix, SPATIAL).solve(SIGMA * SkewT().sample(rng, n, SHAPE))
    log_qmed = log_qmed_2008(descriptors) - 1.5 * (descriptors["FPEXT"] - 0.06) + departures
    stations = {
        "station": ids,
        "name": [f"Synthetic catchment {number}" for number in range(1, n + 1)],
        "synthetic": 1,
        **dict(zip(("station_x", "station_y"), xy.T, strict=True)),
        **dict(zip(("centroid_x", "centroid_y"), (xy + reach).round().T, strict=True)),
        "QMED": [float(f"{value:.5g}") for value in np.exp(log_qmed)],
        "n_years": (7 + rng.gamma(7.5, 4.2, n) * (descriptors["AREA"] / 150) ** 0.1).astype(int),
    }
    table = pd.concat([pd.DataFrame(stations), descriptors], axis=1)
    for column, share in (("QMED", 0.003), ("FPLOC", 0.008)):
        table.loc[rng.uniform(size=n) < share, column] = np.nan
    series = _maxima(table, seed)
    moments = [sample_lmoments(series.get(station, [])) for station in ids]
    return table.assign(Lcv=np.round([m.cv for m in moments], 4), LSkew=np.round([m.skewness for m in moments], 4))
