"""The L-moment ratio diagram: the families' curves, with the site's own record and its pooling group."""

from collections.abc import Sequence

import numpy as np

from skewfield.studies.flood.at_gauge.ratios import lkurtosis_by_family
from skewfield.studies.flood.frequency.pooling import OWN_RECORD
from skewfield.studies.flood.report.audit.svg import Axis, Chart, even_levels
from skewfield.studies.flood.report.audit.tables import is_known
from skewfield.studies.flood.report.audit.words import family_name
from skewfield.studies.flood.site import Site

# The L-skewness and L-kurtosis at two corners of the least that is shown, and of the Gumbel distribution.
_USUAL_CORNERS = np.array([[-0.05, 0.0], [0.45, 0.35]])
_GUMBEL = (0.1699, 0.1504)
_MARGIN = 0.03
_MOST_LSKEW = 0.9


def _ratios(rows: Sequence[Site]) -> np.ndarray:
    return np.array([[row["lskew"], row["lkurt"]] for row in rows], dtype=float).reshape(-1, 2)


def ratio_chart(own: Site | None, members: Sequence[Site] = ()) -> Chart | None:
    """From the site's `own` L-moments, and a pooling group's `members`. None if no L-kurtosis is known."""
    known = [member for member in members if is_known(member.get("lkurt"))]
    others = [member for member in known if member["station"] != OWN_RECORD]
    site = [own] if own else [member for member in known if member["station"] == OWN_RECORD]
    if not (site or known):
        return None
    shown = np.vstack([_USUAL_CORNERS, _ratios([*site, *known])])
    axes = [
        Axis(label, lowest, highest, even_levels(lowest, highest))
        for label, lowest, highest in zip(
            ("L-skewness", "L-kurtosis"), shown.min(axis=0) - _MARGIN, shown.max(axis=0) + _MARGIN, strict=True
        )
    ]
    chart = Chart("ratios", "L-moment ratio diagram", axes[0], axes[1], 480, 260)
    lskew = np.linspace(max(chart.x.lowest, -_MOST_LSKEW), min(chart.x.highest, _MOST_LSKEW), 30)
    for family, lkurt in lkurtosis_by_family(lskew).items():
        chart.line(f"thin {family}", family_name(family), lskew, lkurt)
    chart.marks("gumbel", "Gumbel", *_GUMBEL)
    skewness, kurtosis = _ratios(others).T
    chart.marks("member", "Members of the group", skewness, kurtosis, [member["station"] for member in others])
    if known:
        average = np.average(_ratios(known), axis=0, weights=[member["n_years"] for member in known])
        chart.marks("average", "Their mean, by record length", average[0], average[1])
    skewness, kurtosis = _ratios(site).T
    chart.marks("site", "This site's record", skewness, kurtosis)
    return chart
