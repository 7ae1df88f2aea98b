"""What FEH practice gives at sites: QMED with donors, and design floods from a pooled growth curve.

The T-year flood is QMED times the growth factor at T. On the log scale its limits add the two errors in quadrature.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.extremes.distributions import growth_factors
from skewfield.studies.flood.frequency.heterogeneity import STRONGLY_HETEROGENEOUS
from skewfield.studies.flood.frequency.pooling import Pooled, growth_fse, pool
from skewfield.studies.flood.model.index_flood import Site
from skewfield.studies.flood.uk.feh import USUAL_DONORS, with_donors
from skewfield.studies.flood.uk.urban import adjustment_factor

_URBAN_METHOD_OF = {2008: "WINFAP 4", 2025: "2025"}
_ABOUT_A_GROUP = ("edition", "small_catchment", "gauged", "total_years", "lcv", "lskew", "rural_lcv", "rural_lskew")


def feh_estimates(sites: pd.DataFrame, gauges: pd.DataFrame, year: int) -> list[Site]:
    """`feh2008` and `feh2025` for each site, with their urban adjustments for `year`.

    An edition is None where the site lacks its descriptors, and has no donors where the gauges lack them.
    """
    results: list[Site] = [{} for _ in range(len(sites))]
    ids = gauges["station"].to_numpy()
    for edition, method in _URBAN_METHOD_OF.items():
        found = with_donors(edition, sites, gauges, USUAL_DONORS[edition])
        factors = np.nan_to_num(adjustment_factor(method, sites, year), nan=1.0)
        for result, factor, *row in zip(results, factors.tolist(), *(each.tolist() for each in found), strict=True):
            equation, adjusted, deviation, *donors = row
            estimate = {
                "qmed": factor * math.exp(adjusted),
                "fse": math.exp(deviation),
                "equation": factor * math.exp(equation),
                "uaf": factor,
                "donors": [
                    {"station": ids[gauge], "km": km, "weight": weight}
                    for gauge, km, weight in zip(*donors, strict=True)
                    if gauge >= 0
                ],
            }
            result[f"feh{edition}"] = None if math.isnan(equation) else estimate
    return results


def rows_of(columns: Mapping[str, np.ndarray]) -> list[Site]:
    """A dict of plain values for each row of some columns."""
    return [dict(zip(columns, row, strict=True)) for row in zip(*(x.tolist() for x in columns.values()), strict=True)]


def _group(pooled: Pooled) -> Site:
    about = {name: getattr(pooled, name) for name in (*_ABOUT_A_GROUP, "h1", "h2", "homogeneity")}
    return {**about, "members": rows_of(pooled.members()), "notes": list(pooled.notes)}


def flood_limits(site: Site, periods: Floats, floods: Floats) -> tuple[Floats, Floats]:
    """95% limits, from the independent errors of QMED and of the growth factor."""
    growth = 1.96 * np.log(growth_fse(periods))
    below, above = (np.hypot(math.log(site[end] / site["qmed"]), growth) for end in ("lower_95", "upper_95"))
    return floods / np.exp(below), floods * np.exp(above)


def add_design_floods(
    results: list[Site],
    sites: pd.DataFrame,
    gauges: pd.DataFrame,
    return_periods: Sequence[float],
    year: int,
    records: Mapping[int, Floats],
) -> None:
    """Add `floods` and `pooling` to each site's dict, or a warning if it can have no pooling group.

    Args:
        results: a dict a site, with its QMED and 95% limits.
        sites: their descriptors.
        gauges: those fit for pooling.
        return_periods: in years.
        year: to which urban extent is brought.
        records: annual maxima at the sites themselves, by the site's row.
    """
    periods = np.array(return_periods, dtype=float)
    groups = pool(sites, gauges, year, records)
    lcv, lskew = np.array([(group.lcv, group.lskew) for group in groups]).T
    glo, gev = (growth_factors(name, lcv, lskew, periods) for name in ("glo", "gev"))
    for row, (site, group) in enumerate(zip(results, groups, strict=True)):
        if group.edition is None:
            site["warnings"] += group.notes
            continue
        floods = site["qmed"] * glo[row]
        lower, upper = flood_limits(site, periods, floods)
        columns = {"return_period": periods, "growth_factor": glo[row], "flood": floods}
        columns |= {"lower_95": lower, "upper_95": upper, "growth_factor_gev": gev[row]}
        site |= {"floods": rows_of({**columns, "flood_gev": site["qmed"] * gev[row]}), "pooling": _group(group)}
        if group.homogeneity == STRONGLY_HETEROGENEOUS:
            site["warnings"].append(
                f"The pooling group is strongly heterogeneous (H2 is {group.h2:.1f}), so its growth curve may not suit "
                "the site. Review its members."
            )
        if min(floods.min(), gev[row].min()) <= 0:
            site["warnings"].append("The growth curve falls below zero at so short a return period. Ignore that flood.")
