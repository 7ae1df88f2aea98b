"""How often the 95% intervals of a single-site analysis hold the truth, in records simulated by SciPy.

python benchmarks/at_gauge.py [RECORDS]
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

from skewfield.extremes.lmoments import sample_lmoments
from skewfield.studies.flood.at_gauge.families import FAMILIES
from skewfield.studies.flood.at_gauge.historic import Evidence, fit_censored
from skewfield.studies.flood.at_gauge.over_threshold import PeaksOverThreshold
from skewfield.studies.flood.at_gauge.pivots import pivots, simulated_records

PARENTS = {
    "glo": stats.kappa4(-1, -0.2, 100, 20).ppf,
    "gev": stats.genextreme(-0.1, 100, 30).ppf,
    "gumbel": stats.gumbel_r(100, 30).ppf,
    "kappa": stats.kappa4(-0.4, -0.15, 100, 25).ppf,
    "lp3": lambda probability: np.exp(stats.pearson3(0.3, 4.6, 0.4).ppf(probability)),
}
CENTURY = 0.99


def outcome(draws, truth: float) -> dict[str, bool]:
    """Where the true 100-year flood stands to its interval."""
    lower, upper = np.quantile(draws.quantile(CENTURY), [0.025, 0.975])
    return {"covered": lower <= truth <= upper, "above": truth > upper}


def gauged(key: str, years: int, rng: np.random.Generator) -> dict[str, bool]:
    """One record's interval by pivots, and its test of fit."""
    family = FAMILIES[key]
    moments = sample_lmoments(family.from_flows(PARENTS[key](rng.random(years))))
    draws, z, _ = pivots(family, moments, simulated_records(years, rng))
    return outcome(draws, PARENTS[key](CENTURY)) | {"rejected": abs(z) > 1.64}


def historic(key: str, rng: np.random.Generator) -> dict[str, bool]:
    """30 gauged years, and 150 in which floods over the 50-year flood are known."""
    family = FAMILIES[key]
    flows, past = np.split(PARENTS[key](rng.random(180)), [30])
    threshold = PARENTS[key](0.98)
    evidence = Evidence(np.append(flows, past[past > threshold]), threshold, 0, int((past <= threshold).sum()))
    fit = fit_censored(family.fit(sample_lmoments(family.from_flows(flows))), evidence, rng)
    return outcome(fit.draws, PARENTS[key](CENTURY)) | {"converged": fit.converged}


def over_threshold(years: int, rng: np.random.Generator) -> dict[str, float]:
    """Five peaks a year of generalised Pareto sizes, whose yearly count is negative binomial."""
    sizes = stats.genpareto(0.05, 50, 20)
    mean = 5
    # This makes the variance of the yearly count over QMED 1.38 times its mean.
    clustering = 2.15
    counts = rng.negative_binomial(clustering, clustering / (clustering + mean), years)
    truth = sizes.isf(clustering * (2 ** (1 / clustering) - 1) / mean)
    flows = np.sort(sizes.rvs(counts.sum(), random_state=rng))[::-1]
    if len(flows) < years + 2:
        return {}
    peaks = PeaksOverThreshold("simulated", flows, years)
    error = np.log(peaks.qmed / truth)
    return {"covered": float(abs(error) < 1.96 * peaks.log_standard_error), "bias": error}


def main(records: int) -> None:
    """Print a row for each case."""
    rng = np.random.default_rng(1)
    cases = {
        f"{key}, {years} years": [gauged(key, years, rng) for _ in range(records)]
        for key in PARENTS
        for years in (15, 50)
    }
    cases |= {f"{key}, historic": [historic(key, rng) for _ in range(records // 2)] for key in ("glo", "gev", "lp3")}
    cases |= {f"QMED, {years} years of peaks": [over_threshold(years, rng) for _ in range(2000)] for years in (3, 10)}
    print(pd.DataFrame({name: pd.DataFrame(rows).mean() for name, rows in cases.items()}).T.round(3).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
