"""What the gauges' records say of their growth curves, and how well a flood estimate fits a record."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.extremes.distributions import GeneralisedLogistic
from skewfield.extremes.lmoments import sample_lmoments
from skewfield.studies.flood.frequency.pooling import FEWEST_YEARS
from skewfield.studies.flood.uk.urban import values_of

STATISTICS = ["n_years", "spread", "lskew", "zero_share"]
# A year of no flow has no logarithm. Any floor below the estimates adds the same to the loss of each of them.
_FLOOR_OF_MEDIAN = 0.01


def flows_of(gauges: pd.DataFrame, peaks: pd.DataFrame | None) -> Iterator[Floats]:
    """Each gauge's annual maxima in ascending order. They are empty if it has none."""
    flows = np.empty(0) if peaks is None else peaks["flow"].to_numpy(float)
    rows_of = {} if peaks is None else peaks.groupby(peaks["station"].astype(str)).indices
    for station in gauges["station"].astype(str):
        yield np.sort(flows[rows_of.get(station, [])])


def curve_statistics(flows: Floats) -> Floats:
    """A record's `STATISTICS`. The spread is NaN unless the flows vary and the median is above zero."""
    if len(flows) < FEWEST_YEARS:
        return np.array([len(flows), np.nan, np.nan, np.nan])
    moments = sample_lmoments(flows)
    median = np.median(flows)
    spread = moments.scale / median if median > 0 and moments.scale > 0 else np.nan
    return np.array([len(flows), spread, moments.skewness, np.mean(flows == 0)])


def gauge_statistics(gauges: pd.DataFrame, peaks: pd.DataFrame | None) -> pd.DataFrame:
    """`STATISTICS` of the gauges that a growth curve can be learnt from, indexed by their row numbers.

    They come from a gauge's maxima if it has any, and otherwise from its `Lcv`, `LSkew` and `n_years`. A gauge needs
    `FEWEST_YEARS`, and not to be marked in a column `pooling` as unfit for rare floods.
    """
    computed = np.reshape([curve_statistics(flows) for flows in flows_of(gauges, peaks)], (-1, len(STATISTICS)))
    years, lcv, lskew = values_of(gauges, "n_years", "Lcv", "LSkew")
    # A table of ratios does not say how the mean stands to the median, so a distribution must.
    median = GeneralisedLogistic.from_lmoments(1.0, np.where(lcv < 1, lcv, np.nan), lskew).quantile(0.5)
    stated = np.column_stack([years, lcv / median, lskew, np.zeros(len(gauges))])
    statistics = pd.DataFrame(np.where(computed[:, :1] > 0, computed, stated), columns=STATISTICS)
    usable = (statistics["n_years"] >= FEWEST_YEARS) & (statistics["spread"] > 0)
    if "pooling" in gauges:
        usable &= values_of(gauges, "pooling")[0] == 1
    return statistics[usable]


def quantile_loss(flows: Floats, log_floods: Floats, probabilities: Floats) -> Floats:
    """The mean pinball loss of the logs of a record, which the true quantiles make least.

    Args:
        flows: annual maxima whose median is above zero.
        log_floods: the logs of estimated quantiles, with the probabilities along the last axis.
        probabilities: of not being exceeded.

    Returns:
        A loss for each of `log_floods`.
    """
    excess = np.log(np.maximum(flows, _FLOOR_OF_MEDIAN * np.median(flows))) - log_floods[..., None]
    return (excess * (probabilities[:, None] - (excess < 0))).mean(axis=-1)
