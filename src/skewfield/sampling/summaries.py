"""What the draws say, whether the chains have mixed, and whether the data have moved the prior.

ArviZ computes the rank-normalised R-hat, and the effective sample sizes of the bulk and of the 5% and 95% tails.
"""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing, require_level
from skewfield.sampling.chains import INDEX

RHAT_LIMIT = 1.05
FEWEST_EFFECTIVE = 100
# A posterior matches its prior if their distribution functions are nowhere further apart than this.
PRIOR_DISTANCE = 0.2


def require_arviz() -> None:
    """Refuse to start sampling if the chains could not then be checked."""
    if find_spec("arviz_stats") is None:
        raise InputError("Sampling needs ArviZ to check its chains. Install it with: pip install arviz-stats")


def prior_distance(posterior: Floats, prior: Floats) -> float:
    """Kolmogorov's distance between two sets of draws, which no change of scale alters."""
    from scipy.stats import ks_2samp

    return float(ks_2samp(posterior, prior, method="asymp").statistic)


def summarise(
    draws: pd.DataFrame,
    names: Sequence[str] | None = None,
    priors: Mapping[str, Floats] | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Summarise the posterior of each parameter, and check its chains.

    Args:
        draws: of chains of equal length, with the columns `chain` and `draw`.
        names: the columns to summarise. By default all the others.
        priors: a few thousand prior draws of each parameter that the data may not identify.
        level: of the equal-tailed intervals.

    Returns:
        A row for each `parameter`: `mean`, `sd`, `lower`, `median`, `upper`, `r_hat`, `ess_bulk`, `ess_tail`, and
        whether it has `mixed` and `matches_prior`.
    """
    require_arviz()
    require_level(level)
    from arviz_stats.base import array_stats

    names = [name for name in draws if name not in INDEX] if names is None else list(names)
    flat = draws.sort_values(INDEX)[names].to_numpy(float).T
    by_chain = flat.reshape(len(names), draws["chain"].nunique(), -1)
    lower, median, upper = np.quantile(flat, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=1)
    table = pd.DataFrame({"parameter": names, "mean": flat.mean(axis=1), "sd": flat.std(axis=1, ddof=1)})
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moves has no R-hat
        table = table.assign(
            lower=lower,
            median=median,
            upper=upper,
            r_hat=array_stats.rhat(by_chain),
            ess_bulk=array_stats.ess(by_chain, method="bulk"),
            ess_tail=array_stats.ess(by_chain, method="tail", prob=(0.05, 0.95)),
        )
    table["mixed"] = (table["r_hat"] < RHAT_LIMIT) & (table[["ess_bulk", "ess_tail"]] >= FEWEST_EFFECTIVE).all(axis=1)
    table["matches_prior"] = [
        priors is not None and name in priors and prior_distance(values, priors[name]) < PRIOR_DISTANCE
        for name, values in zip(names, flat, strict=True)
    ]
    return table


def mixing_cautions(summary: pd.DataFrame) -> list[str]:
    """A warning that names the parameters of `summary` that have not mixed, if there are any."""
    stuck = summary[~summary["mixed"]].sort_values("r_hat", ascending=False, kind="stable")
    if stuck.empty:
        return []
    return [
        f"The chains have not mixed, so do not rely on the estimates of {listing(stuck['parameter'], 5)}. "
        f"R-hat reaches {stuck['r_hat'].max():.3f} and should be under {RHAT_LIMIT}. Effective draws fall to "
        f"{stuck[['ess_bulk', 'ess_tail']].min(axis=None):.0f} and should be at least {FEWEST_EFFECTIVE}. "
        "Raise 'warmup' and 'draws' or 'thin', or simplify the model."
    ]


def prior_cautions(summary: pd.DataFrame) -> list[str]:
    """A warning that names the parameters whose posterior matches their prior, if there are any."""
    names = summary.loc[summary["matches_prior"], "parameter"]
    if names.empty:
        return []
    return [f"The data do not identify {listing(names)}: the posterior is close to the prior."]


def cautions(summary: pd.DataFrame) -> list[str]:
    """Both warnings, that about mixing first."""
    return mixing_cautions(summary) + prior_cautions(summary)
