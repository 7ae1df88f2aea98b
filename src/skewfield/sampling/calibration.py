"""Simulation-based calibration (Talts and others 2018).

Draw parameters from the prior and data from them. If the sampler is right, the rank of each true value among nearly
independent posterior draws is uniform.
"""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from skewfield.arrays import Ints
from skewfield.sampling.chains import Sampler, Schedule, sample, stream

Experiment = Callable[[np.random.Generator], tuple[Mapping[str, float], Sampler]]

FALSE_ALARMS = 0.01
_DEGREE = 4


def calibrate(
    experiment: Experiment, schedule: Schedule, n: int, numbers: Iterable[int], seed: int, method: str = "sampler"
) -> pd.DataFrame:
    """Rank true values among the posterior draws, in each of several replicates.

    Args:
        experiment: gives true values drawn from the prior, and a sampler of data drawn from them.
        schedule: of each replicate's one chain.
        n: the size of the data. With `seed` and a replicate's number, it picks the random stream.
        numbers: of the replicates.
        seed: the study's.
        method: a label for the rows.

    Returns:
        A row for each replicate and parameter, with its `rank` from 0 to `draws`.
    """
    rows = []
    for number in numbers:
        rng = stream(seed, n, number)
        truths, sampler = experiment(rng)
        draws = sample(sampler, schedule, rng)
        for name, truth in truths.items():
            values = draws[name].to_numpy()
            rank = int((values < truth).sum() + rng.integers((values == truth).sum() + 1))  # ties fall at random
            row = {"replicate": number, "method": method, "parameter": name, "estimate": values.mean(), "truth": truth}
            covered = 0.025 < (rank + 0.5) / (len(values) + 1) < 0.975
            failed = not np.isfinite(values).all()
            rows.append({**row, "covered": covered, "failed": failed, "rank": rank, "draws": len(values)})
    return pd.DataFrame(rows)


def uniformity(ranks: Ints, draws: int) -> float:
    """The p-value of Neyman's smooth test that ranks are uniform on 0, …, `draws`.

    Its four polynomials look for what faults produce: a slope from bias, and a cup or a dome from the wrong spread.
    """
    polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, draws + 1), _DEGREE)
    basis = np.linalg.qr(polynomials)[0][:, 1:]  # orthonormal over the possible ranks, and without the constant
    statistic = (basis[ranks].sum(axis=0) ** 2).sum() * (draws + 1) / len(ranks)
    return float(chdtrc(_DEGREE, statistic))


def calibration_table(replicates: pd.DataFrame) -> pd.DataFrame:
    """Test each parameter's ranks for uniformity, from the rows of `calibrate`.

    By Bonferroni's rule, right samplers fail anywhere in the table with a chance of at most `FALSE_ALARMS`.
    """
    keys = [key for key in ("simulation", "n", "method", "parameter") if key in replicates]
    rows = [
        {
            **dict(zip(keys, labels, strict=True)),
            "replicates": len(group),
            "failed": int(group["failed"].sum()),
            "p_value": uniformity(group["rank"].to_numpy(int), int(group["draws"].iloc[0])),
        }
        for labels, group in replicates.dropna(subset="rank").groupby(keys, sort=False)
    ]
    table = pd.DataFrame(rows)
    return table.assign(passed=(table["p_value"] > FALSE_ALARMS / len(table)) & (table["failed"] == 0))
