"""Design floods at sites from the growth model, as the entries of each site's dict."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.extremes.distributions import non_exceedance
from skewfield.studies.flood.frequency.curves import FAMILIES
from skewfield.studies.flood.frequency.growth_estimates import GrowthEstimates
from skewfield.studies.flood.frequency.growth_model import GrowthModel
from skewfield.studies.flood.frequency.pooling import FEWEST_YEARS
from skewfield.studies.flood.site import DRAWN_PERIODS, Site, rows_of

GROWTH_NOT_CONVERGED = "The growth model's covariance did not converge, so do not rely on its curve. Check the maxima."
_LONGEST_PERIOD = 1000
# The FEH's rule of thumb: the T-year flood wants 5T years of record.
_YEARS_FOR_EACH_OF_THE_PERIOD = 5
_NOTABLE_ZERO_SHARE = 0.05


def _values(results: list[Site], key: str) -> Floats:
    return np.array([site[key] for site in results], dtype=float)


def _warnings_for_all(model: GrowthModel, longest_period: float) -> list[str]:
    warnings = [] if model.converged else [GROWTH_NOT_CONVERGED]
    years = model.statistics["n_years"].sum()
    supported = min(years // _YEARS_FOR_EACH_OF_THE_PERIOD, _LONGEST_PERIOD)
    if longest_period > supported:
        warnings.append(
            f"The modelled growth curve is extrapolated beyond {supported:,.0f} years. The gauges' records cannot test "
            "it there, and its interval leaves out the choice of distribution."
        )
    return warnings


def _add_warnings(
    results: list[Site], sites: pd.DataFrame, model: GrowthModel, curves: GrowthEstimates, longest_period: float
) -> None:
    for_all = _warnings_for_all(model, longest_period)
    beyond = model.beyond_the_gauges(sites, _values(results, "qmed"))
    names = np.array(["area", "QMED per km²"])
    for site, outside, zero_share in zip(results, beyond, curves.zero_share.tolist(), strict=True):
        warnings = for_all.copy()
        if outside.any():
            warnings.append(
                "The modelled growth curve is an extrapolation: no gauge that it was learnt from has such a value of "
                f"{' or '.join(names[outside])}."
            )
        if zero_share >= _NOTABLE_ZERO_SHARE:
            warnings.append(
                f"About {zero_share:.0%} of years may have no flow here, so QMED is a weak guide to floods."
            )
        site["warnings"] = [*site["warnings"], *warnings]


def _notes(model: GrowthModel, record: Floats | None, record_years: float) -> list[str]:
    notes = []
    if not model.losses:
        notes.append("The distribution was not chosen by its score, since too few gauges have annual maxima.")
    if record is not None and not record_years:
        notes.append(f"The site's {len(record)} maxima are not in the curve: that needs {FEWEST_YEARS} that vary.")
    return notes


def add_modelled_floods(
    results: list[Site],
    sites: pd.DataFrame,
    model: GrowthModel,
    return_periods: Sequence[float],
    records: Mapping[int, Floats],
    key: str = "floods",
    left_out: Sequence[Ints] = (),
    distribution: str | None = None,
) -> None:
    """Add the design floods, `growth` and any warnings to each site's dict.

    Args:
        results: a dict a site, with `qmed`, `lower_95`, `upper_95`, `fse`, `record` and `warnings`.
        sites: their descriptors and positions.
        model: trained on the gauges.
        return_periods: in years.
        records: annual maxima at the sites themselves, by the site's row. They must be in its QMED already.
        key: under which the floods go. In the UK it is "modelled_floods", beside the FEH's.
        left_out: if given, for each site the rows of the gauges that its curve may not use.
        distribution: the user's choice, if any, of glo, gev, gumbel, kappa and lp3.
    """
    qmed = _values(results, "qmed")
    # The curve follows the model's QMED, so that the choice of another to rest the floods on only scales them.
    modelled = np.array(
        [(site.get("qmed_model", site["qmed"]), site.get("fse_model", site["fse"])) for site in results]
    )
    curves = model.predict(sites, modelled[:, 0], np.log(modelled[:, 1]), left_out)
    curves = curves.with_records(records, {row: results[row]["record"]["weight"] for row in records})

    if distribution:
        curves = curves.in_family(distribution)

    wanted = np.array(return_periods, dtype=float)
    periods = np.union1d(wanted, DRAWN_PERIODS)
    asked = np.searchsorted(periods, wanted)
    probabilities = non_exceedance(periods)
    factors = curves.factors(probabilities)
    limits = curves.limits(probabilities, _values(results, "lower_95") / qmed, _values(results, "upper_95") / qmed)
    floods, lower, upper = qmed[:, None] * np.array([factors, *limits])
    gev = curves.factors(probabilities[asked], "gev")

    words = "Gumbel" if distribution == "gumbel" else FAMILIES[curves.family].words
    shared = {"family": curves.family, "distribution": words, "gauges": len(model.statistics)}
    ratios = rows_of(
        {**curves.ratios(), "zero_share": curves.zero_share, "record_years": curves.record_years.astype(int)}
    )
    for row, site in enumerate(results):
        curve = {"return_period": periods, "flood": floods[row], "lower_95": lower[row], "upper_95": upper[row]}
        table = {"return_period": wanted, "growth_factor": factors[row, asked]}
        table |= {name: values[asked] for name, values in curve.items()}
        site[key] = rows_of({**table, "growth_factor_gev": gev[row], "flood_gev": qmed[row] * gev[row]})
        if key == "floods":
            site["distribution"] = distribution or curves.family
        site["growth"] = {
            **shared,
            **ratios[row],
            "curve": {name: values.tolist() for name, values in curve.items()},
            "notes": _notes(model, records.get(row), curves.record_years[row]),
        }
    _add_warnings(results, sites, model, curves, wanted.max())
