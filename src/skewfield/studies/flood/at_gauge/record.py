"""One gauge's record: its annual maxima, the years left out, and any historic floods and peaks over a threshold."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skewfield.arrays import Floats, Ints
from skewfield.errors import InputError, listing
from skewfield.studies.flood.at_gauge.over_threshold import PeaksOverThreshold
from skewfield.studies.flood.sources.ids import matching_ids
from skewfield.studies.flood.sources.maxima import Maxima
from skewfield.studies.flood.sources.usgs import HISTORIC
from skewfield.studies.flood.uk.nrfa.peaks import Peaks

ISOLATED = "isolated before the gauged record, so not one of its years"
# With fewer annual maxima than this, the FEH takes QMED from peaks over a threshold.
SHORT_RECORD = 14
_LONGEST_HISTORY = 5000
# Systematic gauging starts with the first three maxima that fall within five years.
_RUN = 3
_RUN_YEARS = 5
_LEAST_MISSING_YEARS = 4
_FEWEST_TO_JUDGE = 5


@dataclass(frozen=True)
class Historic:
    """A period in which every flood over a threshold is known. Its gauged years count as gauged, and only once.

    Attributes:
        threshold: in m³/s.
        first_year: of the period.
        last_year: of the period.
        floods: each flood by its water year, in m³/s, or None if it is only known to have passed the threshold.
    """

    threshold: float
    first_year: int
    last_year: int
    floods: dict[int, float | None] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Record:
    """What is known of the floods at one gauge.

    Attributes:
        station: its id, or "".
        source: the name of the file.
        years: of the accepted, systematic annual maxima, in order.
        flows: those maxima, in m³/s.
        left_out: `water_year`, `flow` and `reason` of each other year. What is unknown is None.
        flow_kind: "instantaneous peaks", "daily means" or "".
        historic: floods from outside the gauged years.
        peaks_over_threshold: for the QMED of a short record.
    """

    station: str
    source: str
    years: Ints
    flows: Floats
    left_out: list[dict[str, Any]] = field(default_factory=list)
    flow_kind: str = ""
    historic: Historic | None = None
    peaks_over_threshold: PeaksOverThreshold | None = None

    @classmethod
    def of(cls, maxima: Maxima, station: str | None = None) -> Self:
        """One station's record. The maxima of a single station need no id."""
        stations = maxima.peaks["station"].unique().tolist()
        if station is None and len(stations) > 1:
            raise InputError(
                f"{maxima.source} has the maxima of {len(stations)} stations ({listing(stations)}). "
                "Choose one with --station (`station` in Python)."
            )
        chosen = stations[0] if station is None or stations == [""] else str(station)
        if chosen not in stations:
            chosen = matching_ids([chosen], stations).get(chosen, chosen)
        if chosen not in stations:
            raise InputError(f"{maxima.source} has no maxima of station {station}. Give one of {listing(stations)}.")
        peaks = maxima.peaks[maxima.peaks["station"] == chosen].sort_values("water_year")
        others = maxima.left_out.loc[maxima.left_out["station"] == chosen, ["water_year", "flow", "reason"]]
        return cls(
            station=chosen or str(station or ""),
            source=maxima.source,
            years=peaks["water_year"].to_numpy(int),
            flows=peaks["flow"].to_numpy(float),
            left_out=[_left_out(*row) for row in others.itertuples(index=False)],
            flow_kind=maxima.flow_kind,
        )

    @classmethod
    def of_flows(cls, flows: ArrayLike) -> Self:
        """Annual maxima with no dates, whose years are numbered from 1."""
        try:
            values = np.asarray(flows, dtype=float).ravel()
        except (TypeError, ValueError) as error:
            raise InputError("The record must be a list of numbers. Give one flow for each year.") from error
        faulty = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
        if len(faulty):
            raise InputError(
                f"Value {faulty[0] + 1} of the record is {values[faulty[0]]:g}, which is not a flow. Remove it."
            )
        return cls("", "The record", np.arange(1, len(values) + 1), values)

    @property
    def is_dated(self) -> bool:
        """Whether the years are real ones, and not the rows' numbers."""
        return bool(len(self.years) and self.years[-1] > 1000)

    def without_years(self, years: Collection[int], reason: str) -> Self:
        """The record with these years rejected. One that is left out already takes the new reason."""
        known = {*self.years.tolist(), *(row["water_year"] for row in self.left_out)}
        if unknown := sorted(set(years) - known):
            raise InputError(
                f"{self.source} has no maximum for {listing(map(str, unknown))} to reject. "
                f"Give water years from {self.years.min(initial=9999)} to {self.years.max(initial=0)} that it has."
            )
        rejected = np.isin(self.years, list(years))
        if len(rejected) and rejected.all():
            raise InputError(f"Every year of {self.source} is rejected. Keep some.")
        rows = [row | {"reason": reason} if row["water_year"] in years else row for row in self.left_out]
        rows += [_left_out(*each, reason) for each in zip(self.years[rejected], self.flows[rejected], strict=True)]
        rows.sort(key=lambda row: row["water_year"] or 0)
        return replace(self, years=self.years[~rejected], flows=self.flows[~rejected], left_out=rows)

    @property
    def _first_gauged(self) -> int:
        """The row at which systematic gauging starts."""
        starts = np.flatnonzero(self.years[_RUN - 1 :] - self.years[: 1 - _RUN] < _RUN_YEARS)
        return int(starts[0]) if len(starts) else 0

    def without_isolated_floods(self) -> Self:
        """The record without any scattered floods from well before its gauging starts.

        An ordinary flow among them, or two years running, shows an early spell of gauging, which is kept.
        """
        start = self._first_gauged
        if self.historic or len(self.years) - start < _FEWEST_TO_JUDGE:
            return self
        ordinary = self.flows <= np.quantile(self.flows[start:], 0.75)
        after_gaps = np.flatnonzero(np.diff(self.years[: start + 1]) > _LEAST_MISSING_YEARS) + 1
        # The last cluster runs into the gauged record.
        clusters = np.split(np.arange(start + 1), after_gaps)[:-1]
        scattered = [rows for rows in clusters if not ordinary[rows].any() and 1 not in np.diff(self.years[rows])]
        years = [int(self.years[row]) for rows in scattered for row in rows]
        return self.without_years(years, ISOLATED) if years else self

    def with_historic(
        self,
        threshold: float,
        first_year: int,
        last_year: int | None = None,
        floods: Mapping[int, float | None] | None = None,
    ) -> Self:
        """The record with a historic period, which by default ends the year before the gauged record starts.

        Its floods are `floods`, and those in the period and over the threshold that the record has as isolated
        or as historic.
        """
        return self.without_isolated_floods()._with_period(threshold, first_year, last_year, floods or {})

    def _with_period(
        self, threshold: float, first_year: int, last_year: int | None, floods: Mapping[int, float | None]
    ) -> Self:
        if not self.is_dated:
            raise InputError(f"{self.source} has no years, so it cannot take historic floods. Add 'water_year'.")
        if not (math.isfinite(threshold) and threshold > np.median(self.flows)):
            raise InputError(
                f"The historic threshold, {threshold:g} m³/s, must be above the record's median, "
                f"{np.median(self.flows):.4g} m³/s. Give the flow above which no flood would have gone unrecorded."
            )
        gauged_from = int(self.years[self._first_gauged])
        last = gauged_from - 1 if last_year is None else last_year
        if not 0 <= last - first_year < _LONGEST_HISTORY:
            raise InputError(
                f"A historic period cannot run from {first_year} to {last}. Start it before the gauged record, "
                f"which starts in {gauged_from}, and at most {_LONGEST_HISTORY} years before."
            )
        found = {
            row["water_year"]: row["flow"]
            for row in self.left_out
            if is_early_flood(row) and first_year <= row["water_year"] <= last and row["flow"] >= threshold
        }
        for year, flow in floods.items():
            if year in self.years or not first_year <= year <= last:
                raise InputError(
                    f"The historic flood of {year} must be in a year from {first_year} to {last} that was not "
                    "gauged. Correct its year or the period."
                )
            if flow is not None and not threshold <= flow < math.inf:
                raise InputError(
                    f"The historic flood of {year}, {flow:g} m³/s, is not over the threshold of {threshold:g}. "
                    "Leave it out, or lower the threshold."
                )
            found[year] = flow
        rows = [row for row in self.left_out if row["water_year"] not in found]
        historic = Historic(float(threshold), first_year, last, dict(sorted(found.items())))
        return replace(self, historic=historic, left_out=rows)

    @property
    def historic_years(self) -> int:
        """The number of years in the historic period that were not gauged. A rejected year says nothing."""
        if self.historic is None:
            return 0
        gauged = {*self.years.tolist(), *(row["water_year"] for row in self.left_out if not is_early_flood(row))}
        return len(set(range(self.historic.first_year, self.historic.last_year + 1)) - gauged)

    def with_peaks(self, peaks: Peaks, rejected_years: Collection[int] = ()) -> Self:
        """The record with peaks over a threshold, as `read_peaks` gives them, less those of some years."""
        return replace(self, peaks_over_threshold=PeaksOverThreshold.of(peaks, rejected_years))

    @property
    def rests_on_peaks(self) -> bool:
        """Whether QMED comes from peaks over a threshold: the record is short, and they cover about as much."""
        peaks = self.peaks_over_threshold
        return peaks is not None and len(self.flows) < SHORT_RECORD and peaks.years >= len(self.flows) - 1

    def index_flood(self) -> float:
        """QMED: the median annual maximum, or for a short record the estimate from any peaks over a threshold."""
        if self.peaks_over_threshold and self.rests_on_peaks:
            return self.peaks_over_threshold.qmed
        return float(np.median(self.flows))


def is_early_flood(row: Mapping[str, Any]) -> bool:
    """Whether a year that was left out is a true flood of known size, from outside the systematic record."""
    return row["flow"] is not None and row["reason"].endswith((ISOLATED, HISTORIC))


def _left_out(year: Any, flow: Any, reason: str) -> dict[str, Any]:
    return {
        "water_year": None if pd.isna(year) else int(year),
        "flow": None if pd.isna(flow) else float(flow),
        "reason": str(reason),
    }
