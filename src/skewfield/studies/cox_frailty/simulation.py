"""Generated survival data with a skewed frailty: an example, the published design, and calibration."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize
from scipy.spatial.distance import cdist

from skewfield.arrays import Floats, Mask
from skewfield.errors import InputError
from skewfield.geostat.fields import position_order
from skewfield.latent.laplace import Mode
from skewfield.laws.normal import Z95
from skewfield.regression.survival_records import simulate_times
from skewfield.sampling.calibration import calibrate
from skewfield.sampling.chains import Schedule, sample, stream
from skewfield.studies.cox_frailty.api import GAUSSIAN, PLAIN, SKEW
from skewfield.studies.cox_frailty.data import FrailtyData
from skewfield.studies.cox_frailty.gaussian_frailty import fit_gaussian_frailty
from skewfield.studies.cox_frailty.skew_field import UnitField, simulate_field
from skewfield.studies.cox_frailty.skew_sampler import SkewPrior, SkewSampler, slope_name
from skewfield.weights.sites import Sites

_SLOPE = slope_name("x")


def censor(predictor: Floats, censoring: float, rng: np.random.Generator) -> tuple[Floats, Mask]:
    """Times with h0 = 1 and whether each is an event. Exponential times censor the share `censoring` on average."""
    log_rate = optimize.brentq(lambda rate: np.mean(1 / (1 + np.exp(predictor - rate))) - censoring, -100, 100)
    times = simulate_times(predictor, rng)
    ends = simulate_times(np.full(len(predictor), log_rate), rng)
    return np.minimum(times, ends), times <= ends


def patients(seed: int, n: int = 200) -> pd.DataFrame:
    """Hazard ratios are 1.03 a year of age and 0.6 for treatment. The field has σ = 0.8, δ = 5 and a = 20 km."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 60, (n, 2)).round(2)
    age = rng.integers(40, 86, n)
    treated = rng.integers(0, 2, n)
    frailty = simulate_field(UnitField(cdist(xy, xy), 20), "truncated", 0.8, 5, rng)
    time, died = censor(math.log(1.03) * (age - 60) + math.log(0.6) * treated + frailty - frailty.mean(), 0.2, rng)
    columns = {"days": np.ceil(700 * time), "died": died.astype(int), "age": age, "treated": treated}
    return pd.DataFrame(
        {"patient": np.arange(1, n + 1), "east_km": 400 + xy[:, 0], "north_km": 300 + xy[:, 1], **columns}
    )


def _data(time: Floats, event: Mask, x: Floats, xy: Floats) -> FrailtyData:
    order = np.argsort(time)
    return FrailtyData.of(time[order], event[order], x[order, None], Sites(order.astype(object), xy[order]))


def _experiment(n: int, field: str, censoring: float, rng: np.random.Generator) -> tuple[dict[str, float], SkewSampler]:
    """Follow-up ends at a set number of events. The partial likelihood is then exactly the chance of their order."""
    xy = rng.uniform(size=(n, 2))
    x = rng.standard_normal(n)
    xy = xy[position_order(xy)]
    x = (x - x.mean()) / x.std()
    beta = rng.standard_normal()
    prior = SkewPrior(cdist(xy, xy), (0.025, 0.7), field, slope_scale=1.0)
    truths = {name: float(each[0]) for name, each in prior.draw(rng, 1).items()}
    frailty = simulate_field(UnitField(prior.distances, truths["range"]), field, truths["sigma"], truths["delta"], rng)
    time = simulate_times(beta * x + frailty, rng)
    data = _data(time, time <= np.quantile(time, 1 - censoring), x, xy)
    loglik = data.likelihood(data.predictor(np.array([beta]), frailty))
    truths |= {_SLOPE: beta, "spread": float(frailty.std()), "log_likelihood": loglik}
    return truths, SkewSampler(data, prior, prior.orthants(rng), ["x"], rng)


def calibration(
    n: int, numbers: Iterable[int], seed: int, field: str, censoring: float, schedule: Schedule
) -> pd.DataFrame:
    """The ranks of the true values in the replicates with these `numbers`, at n random sites."""
    return calibrate(partial(_experiment, n, field, censoring), schedule, n, numbers, seed, field)


def _slope(mode: Mode, data: FrailtyData) -> tuple[float, bool]:
    """The estimated slope, and whether its 95% interval covers the true 1."""
    beta = mode.beta[0] / data.scales[0]
    se = math.sqrt(mode.beta_covariance[0, 0]) / data.scales[0]
    return beta, abs(beta - 1) < Z95 * se


def replicates(
    n: int,
    numbers: Iterable[int],
    seed: int,
    field: str,
    censoring: float,
    schedule: Schedule,
    truth: dict[str, float],
    fits: Sequence[str],
) -> pd.DataFrame:
    """The source's design: a unit grid, and one N(0, 1) covariate of slope 1.

    `truth` has `sigma`, `delta` and `range`, and `fits` names the frailties to fit.
    """
    side = math.isqrt(n)
    if side**2 != n:
        raise InputError(f"The sites lie on a square grid, so n must be a square such as 400, not {n}.")
    xy = np.indices((side, side), dtype=float).reshape(2, -1).T
    unit = UnitField(cdist(xy, xy), truth["range"])
    rows = []
    prior = SkewPrior(unit.distances, (unit.range / 4, unit.range * 8), field)
    truths = {**truth, _SLOPE: 1.0}
    orthants = prior.orthants(stream(seed, n)) if "skew" in fits else None
    for number in numbers:
        rng = stream(seed, n, number)
        x = rng.standard_normal(n)
        frailty = simulate_field(unit, field, truth["sigma"], truth["delta"], rng)
        data = _data(*censor(x + frailty, censoring, rng), x, xy)
        found: list[tuple[str, str, bool, float, float]] = [
            (PLAIN, _SLOPE, data.cox.converged, *_slope(data.cox, data))
        ]
        if "gaussian" in fits:
            fit = fit_gaussian_frailty(data, prior.limits, profile=False)
            found.append((GAUSSIAN, _SLOPE, fit.converged, *_slope(fit.mode, data)))
            found += [(GAUSSIAN, name, fit.converged, getattr(fit, name), np.nan) for name in ("sigma", "range")]
        if "skew" in fits:
            draws = sample(SkewSampler(data, prior, orthants, ["x"], rng), schedule, rng)
            for name, value in truths.items():
                lower, median, upper = np.quantile(draws[name], [0.025, 0.5, 0.975])
                found.append((SKEW, name, True, median, lower <= value <= upper))
        rows += [
            (number, method, name, estimate, truths[name], float(covered), not converged)
            for method, name, converged, estimate, covered in found
        ]
    return pd.DataFrame(rows, columns=["replicate", "method", "parameter", "estimate", "truth", "covered", "failed"])
