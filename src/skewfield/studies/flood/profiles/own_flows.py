"""Columns that look derived from a gauge's own flows. No ungauged site has them, so they would flatter the scores."""

import re

import numpy as np
import pandas as pd

from skewfield.studies.flood.model.transforms import Transform

# These match a name in lower case, with underscores between its words.
_FLOW_NAMES = re.compile(
    r"""
    (^|_)(qmed|qbar|qmean|qmax|qmin|maf|amax|fdc|hfd|lcv|lskew|lkurt|l_cv|l_skew|l_kurt)(_|$|\d)
    | ^(q|l\d)(_|$) | ^q\d+(_|$|yr) | (^|_)(high|low|zero)_q_
    | (^|_)(mean|median|max|min|peak|annual|specific|base)_?(flow|discharge|flood)s?(_|$)(?!path|len|dist|acc|dir)
    | ^(flow|discharge|streamflow|bfi|runoff_ratio|stream_elas|index_flood)$
    | ^(flow|discharge|streamflow)_(mean|median|max|min|cv|std)
    """,
    re.VERBOSE,
)
# With the area, the best real descriptor leaves a quarter to a half of the variance of ln QMED that the area leaves.
_LEAST_SHARE_LEFT = 0.1
_FEWEST_GAUGES = 20


def named_like_a_flow(column: str) -> bool:
    """Whether a name is one that archives give to a statistic of the flow record, such as q_mean or Q100."""
    return bool(_FLOW_NAMES.search(re.sub(r"[^a-z0-9]+", "_", column.lower())))


def follows_the_flood(gauges: pd.DataFrame, column: str) -> bool:
    """Whether a column, with the area, gives QMED more closely than any description of a catchment can."""
    known = gauges[gauges[column].notna()]
    if len(known) < _FEWEST_GAUGES:
        return False
    values = known[column].to_numpy(float)
    log_qmed = np.log(known["QMED"].to_numpy(float))
    by_area = np.column_stack([np.ones(len(known)), np.log(known["AREA"].to_numpy(float))])

    def squares_left(*columns: np.ndarray) -> float:
        design = np.column_stack(columns)
        return float(((log_qmed - design @ np.linalg.lstsq(design, log_qmed)[0]) ** 2).sum())

    forms = [Transform.symmetrising(values)(values)]
    if values.min() > 0:
        forms.append(np.log(values))
    return min(squares_left(by_area, form) for form in forms) < _LEAST_SHARE_LEFT * squares_left(by_area)
