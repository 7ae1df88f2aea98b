"""QMED from peaks over a threshold, which in a short record is surer than the median of its few annual maxima.

QMED is passed in half of all years. Floods cluster in wet years, so it is passed about 0.79 times a year, and not
ln 2 times. The FEH (volume 3, table 12.1) tabulates its rank among the peaks of N years, which is 0.79 N + 0.54.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError
from skewfield.studies.flood.uk.nrfa.peaks import Peaks

_RATE = 0.791
_RANK_OFFSET = 0.54
# The variance of the yearly number of floods over its mean, on average in the UK.
_DISPERSION = 1.38
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class PeaksOverThreshold:
    """The accepted peaks in m³/s, largest first, and the years that they cover, less any gaps."""

    source: str
    flows: Floats
    years: float
    threshold: float | None = None

    def __post_init__(self) -> None:
        if self.years < 0.99:
            raise InputError(f"{self.source} covers less than a year, which is too little for QMED. Leave it out.")
        if len(self.flows) < self._rank + 1:
            raise InputError(
                f"{self.source} has only {len(self.flows)} peaks in {self.years:.1f} years, so QMED may be under "
                "its threshold. Give peaks over a lower threshold, or leave the file out."
            )

    @classmethod
    def of(cls, found: Peaks, rejected_years: Collection[int] = ()) -> Self:
        """A file that states no period is taken to cover the water years from its first peak to its last.

        `rejected_years` start on 1 October, as the file's do. Their peaks and their days are left out.
        """
        peaks = found.peaks[found.peaks["flow"] > 0].dropna(subset="date")
        if "amax_only" in peaks:
            peaks = peaks[~peaks["amax_only"]]
        if peaks.empty:
            raise InputError(f"{found.source} has no peaks over a threshold. Give a file with some.")
        water_years = peaks["date"].dt.to_period("Y-SEP")
        first, last = found.period or (water_years.min().start_time, water_years.max().end_time)
        days = pd.Series(True, pd.date_range(first, last, normalize=True))
        for start, end in (*found.gaps, *found.rejected_periods):
            days[pd.Timestamp(start).normalize() : pd.Timestamp(end)] = False
        for year in rejected_years:
            days[f"{year}-10-01" : f"{year + 1}-09-30"] = False
        rejected = peaks["rejected"] | (water_years.dt.year - 1).isin(rejected_years)
        flows = np.sort(peaks.loc[~rejected, "flow"].to_numpy(float))[::-1]
        return cls(found.source, flows, float(days.sum() / _DAYS_A_YEAR), found.threshold)

    @property
    def _rank(self) -> float:
        return _RATE * self.years + _RANK_OFFSET

    @property
    def qmed(self) -> float:
        """Between the two peaks on either side of QMED's rank."""
        return float(np.interp(self._rank, np.arange(1, len(self.flows) + 1), self.flows))

    @property
    def log_standard_error(self) -> float:
        """Of ln QMED: the relative error of the number of peaks above it, times the slope of ln flow on ln rank."""
        # Hill's estimate of the slope, from peaks that reach well to both sides of QMED.
        logs = np.log(self.flows[: math.ceil(3 * self._rank)])
        slope = np.mean(logs[:-1] - logs[-1])
        return float(slope * math.sqrt(_DISPERSION / (_RATE * self.years)))
