"""Scores of out-of-sample predictions.

MSPE, MAE and bias are the means of e², |e| and e, where e is predicted minus observed. The probability integral
transform (`pit`) is the predictive probability below the observed value, so a central interval of level p holds that
value if |pit − ½| ≤ p/2. The log score is minus the log density there. For it and for the CRPS, lower is better.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from skewfield.arrays import Floats, Ints
from skewfield.regression.prediction import Distribution, NormalDistribution

COVERAGE_LEVELS = (90, 95, 99, 68)
ASSESSMENT = ("predicted", "lower", "upper", "median", "pit", "log_score", "crps")


def assess(observed: float, mean: float, distribution: Distribution, level: float = 0.95) -> list[float]:
    """The values of ASSESSMENT for one site. `pit` is the predictive probability below the observed value."""
    quantiles = distribution.quantile(np.array([(1 - level) / 2, (1 + level) / 2, 0.5])).tolist()
    below = distribution.probability_below(observed)
    return [mean, *quantiles, below, -distribution.logpdf(observed), distribution.crps(observed)]


def assess_normal(observed: Floats, means: Floats, deviations: Floats) -> pd.DataFrame:
    """A row of `ASSESSMENT` for each prediction whose law is normal."""
    sites = zip(observed, means, deviations, strict=True)
    return pd.DataFrame([assess(y, mean, NormalDistribution(mean, sd)) for y, mean, sd in sites], columns=ASSESSMENT)


def percentage_errors(observed: Floats, predicted: Floats) -> Floats:
    """Absolute, and NaN where the observed value is zero."""
    return 100 * np.abs(predicted - observed) / np.where(observed == 0, np.nan, np.abs(observed))


def _accuracy(observed: Floats, predicted: Floats, suffix: str) -> dict[str, float]:
    errors = predicted - observed
    scores = {
        "mspe": np.mean(errors**2),
        "rmse": np.sqrt(np.mean(errors**2)),
        "mae": np.mean(np.abs(errors)),
        "mape": np.mean(percentage_errors(observed, predicted)),
        "bias": np.mean(errors),
    }
    return {name + suffix: float(value) for name, value in scores.items()}


def coverage_test(inside: int, n: int, nominal: float) -> float:
    """The p-value of the binomial likelihood-ratio test that the coverage is the nominal one."""
    ratio = xlogy(inside, inside / (n * nominal)) + xlogy(n - inside, (n - inside) / (n * (1 - nominal)))
    return float(chdtrc(1, max(2 * ratio, 0)))


def score(predictions: pd.DataFrame, to_original: Callable[[Floats], Floats] | None = None) -> dict[str, float]:
    """Scores over the sites that have a prediction. On the original scale the point value is the median."""
    made = predictions.dropna(subset="predicted")
    observed = made["observed"].to_numpy()
    pit = made["pit"].to_numpy()
    scores = {"n": len(made), **_accuracy(observed, made["predicted"].to_numpy(), "")}
    for level in COVERAGE_LEVELS:
        inside = int((np.abs(pit - 0.5) <= level / 200).sum())
        scores[f"coverage_{level}"] = inside / len(made)
        scores[f"coverage_{level}_p"] = coverage_test(inside, len(made), level / 100)
    scores |= {name: float(made[name].mean()) for name in ("log_score", "crps")}
    if to_original is not None:
        scores |= _accuracy(to_original(observed), to_original(made["median"].to_numpy()), "_original")
    return scores


def gain_over(errors: Floats, baseline_errors: Floats, blocks: Ints, replicates: int, seed: int) -> dict[str, float]:
    """The percentage fall in MSPE, with a 95% interval from resampling whole blocks of paired errors."""
    both = ~np.isnan(errors + baseline_errors)
    ours, theirs = (np.bincount(blocks[both], values[both] ** 2) for values in (errors, baseline_errors))
    draws = np.random.default_rng(seed).integers(len(ours), size=(replicates, len(ours)))
    lower, upper = np.quantile(100 * (1 - ours[draws].sum(axis=1) / theirs[draws].sum(axis=1)), [0.025, 0.975])
    return {
        "gain": float(100 * (1 - ours.sum() / theirs.sum())),
        "gain_lower": float(lower),
        "gain_upper": float(upper),
    }
