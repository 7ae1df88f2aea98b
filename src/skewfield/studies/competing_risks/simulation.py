"""Synthetic competing risks on a square grid of areas: an example, the source's experiment, and calibration."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.io.table import Table
from skewfield.regression.survival_records import first_events, read_records, simulate_times
from skewfield.sampling.calibration import calibrate
from skewfield.sampling.chains import Schedule, sample, stream
from skewfield.studies.competing_risks.areas import Areas, read_areas
from skewfield.studies.competing_risks.model import AREA, LOGLIK, SUBJECT, CompetingModel, Priors, named, spreads
from skewfield.studies.competing_risks.sampler import CompetingSampler

SOURCE_COVARIANCE = np.array([[0.1, 0.05], [0.05, 0.1]])
# The usual priors are so wide that most data drawn from them would have no event, or nothing else.
CALIBRATION_PRIORS = Priors(scale=1.5, extra_degrees=3, coefficient_sd=0.5, shape=(8, 8), time_unit=1)
_FOLLOW_UP = 2.0


def rook_grid(side: int) -> pd.DataFrame:
    """A neighbour list for areas numbered from 1, row by row."""
    numbers = np.arange(1, side**2 + 1).reshape(side, side)
    first = np.append(numbers[:, :-1], numbers[:-1])
    second = np.append(numbers[:, 1:], numbers[1:])
    return pd.DataFrame({"area": first, "neighbour": second})


def _grid_areas(side: int) -> Areas:
    grid = rook_grid(side)
    return read_areas(Table(grid), "area", grid, None, "rook")


def _subject_effects(n: int, covariance: Floats, rng: np.random.Generator) -> Floats:
    return rng.standard_normal((n, len(covariance))) @ np.linalg.cholesky(covariance).T


def cohort(seed: int, n: int = 600, side: int = 4) -> dict[str, pd.DataFrame]:
    """Patients who relapse or die, in districts 10 km wide."""
    rng = stream(seed)
    covariance = np.array([[0.4, 0.15], [0.15, 0.2]])
    place = rng.integers(side**2, size=n)
    age = rng.normal(62, 10, n).round()
    treated = rng.random(n) < 0.5
    predictor = np.array([-4.5, -4.2]) + np.outer(age - 62, [0.01, 0.06]) + np.outer(treated, [-0.7, 0])
    predictor += _grid_areas(side).draw(covariance, rng)[place] + _subject_effects(n, covariance, rng)
    times = simulate_times(predictor, rng, lambda hazard: hazard ** (1 / np.array([1.3, 1.0])))
    time, event = first_events(times, rng.uniform(24, 96, n))
    east, north = (400 + 10 * (np.array([place % side, place // side]) + rng.random((2, n)))).round(2)
    outcome = {"months": np.ceil(10 * time) / 10, "outcome": np.array(["censored", "relapse", "death"])[event]}
    others = {"age": age, "treated": treated.astype(int), "district": place + 1, "east_km": east, "north_km": north}
    return {"data": pd.DataFrame(outcome | others), "neighbours": rook_grid(side)}


def _entries(sd: Floats, other_sd: Floats, correlation: Floats) -> dict[str, Floats]:
    entries = {"variance [1]": sd**2, "variance [2]": other_sd**2, "covariance [1, 2]": correlation * sd * other_sd}
    return {f"frailty {name}": values for name, values in entries.items()}


def source_replicates(n: int, numbers: Iterable[int], seed: int, censoring: float, schedule: Schedule) -> pd.DataFrame:
    """Nine equal areas, two exponential hazards with slopes of 1, and the longest times censored. One chain each."""
    areas = _grid_areas(3)
    place = np.arange(n) % 9
    rows = []
    for number in numbers:
        rng = stream(seed, n, number)
        x = rng.standard_normal(n)
        z = rng.integers(2, size=n)
        frailty = areas.draw(SOURCE_COVARIANCE, rng)[place] + _subject_effects(n, SOURCE_COVARIANCE, rng)
        times = simulate_times((x + z)[:, None] + frailty, rng)
        time, event = first_events(times, float(np.quantile(times.min(axis=1), 1 - censoring)))
        frame = pd.DataFrame({"time": time, "event": event, "x": x, "z": z, "area": place + 1})
        model = CompetingModel(read_records(Table(frame), "time", "event", "x + z", area="area"), areas)
        draws = sample(CompetingSampler(model, rng), schedule, rng)
        found = {name: (draws[name].to_numpy(), 1.0) for each in model.types for name in model.hazard_names(each)[1:]}
        truths = _entries(*spreads(SOURCE_COVARIANCE))
        for name, values in _entries(*draws[model.spread_names("frailty")].to_numpy().T).items():
            found[name] = values, float(truths[name])
        for name, (values, truth) in found.items():
            low, high = np.quantile(values, [0.025, 0.975])
            row = {"replicate": number, "method": "sampler", "parameter": name, "estimate": values.mean()}
            rows.append({**row, "truth": truth, "covered": low <= truth <= high})
    return pd.DataFrame(rows)


def _from_prior(
    n: int, subject_frailty: bool, separate: bool, rng: np.random.Generator
) -> tuple[dict[str, float], CompetingSampler]:
    """True values from the prior, and a sampler for data made from them that have both events and censoring."""
    priors = CALIBRATION_PRIORS
    areas = _grid_areas(3)
    place = np.arange(n) % 9
    event = np.zeros(0, dtype=int)
    while len(np.unique(event)) < 3:  # a choice made on the data alone leaves the posterior as it is
        x = rng.standard_normal(n)
        x = (x - x.mean()) / x.std()
        beta = rng.normal(0, priors.coefficient_sd, (2, 2))
        shapes = rng.gamma(priors.shape[0], 1 / priors.shape[1], 2)
        covariances = {AREA: priors.covariance(2, rng)}
        covariances[SUBJECT] = priors.covariance(2, rng) if separate else covariances[AREA]
        effects = areas.draw(covariances[AREA], rng)
        predictor = beta[0] + np.outer(x, beta[1]) + effects[place]
        own_effects = _subject_effects(n, covariances[SUBJECT], rng)  # always drawn, so that all use the stream alike
        if subject_frailty:
            predictor += own_effects
        time, event = first_events(simulate_times(predictor, rng) ** (1 / shapes), _FOLLOW_UP)
    table = Table(pd.DataFrame({"time": time, "event": event, "x": x, "area": place + 1}))
    records = read_records(table, "time", "event", "x", area="area")
    model = CompetingModel(records, areas, subject_frailty, separate, priors)
    values = [*np.vstack([beta, shapes]).T.ravel()]
    values += [value for members in model.covariances.values() for value in spreads(covariances[members[0]])]
    cumulative = time[:, None] ** shapes * np.exp(predictor)
    happened = event[:, None] == [1, 2]
    loglik = np.log(shapes * cumulative / time[:, None])[happened].sum() - cumulative.sum()
    others = {named("area 1 effect", "1"): effects[0, 0], named("area 5 effect", "2"): effects[4, 1], LOGLIK: loglik}
    return dict(zip(model.parameters, values, strict=True)) | others, CompetingSampler(model, rng)


def calibration_replicates(
    n: int, numbers: Iterable[int], seed: int, schedule: Schedule, subject_frailty: bool = True, separate: bool = False
) -> pd.DataFrame:
    """The ranks of the true values in the replicates with these `numbers`, on nine areas."""
    return calibrate(partial(_from_prior, n, subject_frailty, separate), schedule, n, numbers, seed)
