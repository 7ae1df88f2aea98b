"""Made-up annual maxima: generalised logistic, with L-moments that vary smoothly, and weather that neighbours share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skewfield.arrays import Floats
from skewfield.extremes.distributions import GeneralisedLogistic
from skewfield.studies.flood.frequency.heterogeneity import station_stream
from skewfield.studies.flood.synthetic.landscape import smooth_field

LAST_WATER_YEAR = 2023
_STORM_KM = 90
_STORM_SHARE = 0.75
_STORM_WAVES = 300


def growth_records(gauges: pd.DataFrame, km: Floats, area: Floats, rainfall: Floats, seed: int) -> list[Floats]:
    """Each gauge's maxima over its true QMED, oldest first. A record is the same whichever other gauges there are.

    Args:
        gauges: with `station` and `n_years`.
        km, area, rainfall: each catchment's position, its km², and its mm a year.
        seed: of the weather and of the L-moments.
    """
    rng = np.random.default_rng([seed, 1])
    regional_lcv = 0.195 * (area / 150) ** -0.06 * (rainfall / 1100) ** -0.5 * np.exp(0.14 * smooth_field(rng, km, 30))
    regional_lskew = 0.19 - 0.015 * np.log(area / 150) + 0.05 * smooth_field(rng, km, 30)
    # A year's weather is a sum of waves. Cauchy frequencies give a correlation that falls exponentially with distance.
    waves = rng.normal(size=(_STORM_WAVES, 2)) / np.abs(rng.normal(size=(_STORM_WAVES, 1))) / _STORM_KM
    lengths = gauges["n_years"].to_numpy(int)
    amplitudes = rng.normal(size=(lengths.max(initial=0), 2 * _STORM_WAVES)) / np.sqrt(_STORM_WAVES)
    records = []
    for row, (station, years) in enumerate(zip(gauges["station"], lengths, strict=True)):
        own = station_stream(seed, station, "maxima")
        lcv = min(regional_lcv[row] * np.exp(own.normal(0, 0.17)), 0.6)
        lskew = regional_lskew[row] + own.normal(0, 0.05)
        phase = waves @ km[row]
        weather = amplitudes[:years] @ np.concatenate([np.cos(phase), np.sin(phase)])
        scores = np.sqrt(_STORM_SHARE) * weather + np.sqrt(1 - _STORM_SHARE) * own.normal(size=years)
        growth = GeneralisedLogistic.from_lmoments(1.0, lcv, lskew).quantile
        # The GLO's lower tail can pass zero.
        records.append(np.maximum(growth(ndtr(scores)) / growth(np.array(0.5)), 0.02)[::-1])
    return records


def medians(records: list[Floats]) -> Floats:
    """Each gauge's sampling error: its record's QMED over the true one."""
    return np.array([np.median(record) for record in records])


def maxima_table(stations: Iterable[str], qmed: Iterable[float], records: list[Floats]) -> pd.DataFrame:
    """station, water_year and flow, with each record scaled to a median of its `qmed`."""
    rows = [
        (station, year, flow)
        for station, median, record in zip(stations, qmed, records, strict=True)
        for year, flow in enumerate((median * record / np.median(record)).tolist(), LAST_WATER_YEAR + 1 - len(record))
    ]
    return pd.DataFrame(rows, columns=["station", "water_year", "flow"])
