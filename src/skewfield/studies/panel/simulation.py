"""Made-up panels: an example, and draws from the prior for calibrating the sampler."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.sampling.calibration import calibrate
from skewfield.sampling.chains import Schedule
from skewfield.studies.panel.data import Groups, Panel
from skewfield.studies.panel.gibbs import PanelSampler, Priors, Units
from skewfield.studies.panel.model import Errors, PanelModel

# Calibration draws from the prior, so this one is narrow enough to give data of an everyday size.
_PRIORS = Priors(sd=1.0, variance=(3.0, 1.5))
_LOGLIK = "log-likelihood"


def river_basins(seed: int, side: int = 6, years: int = 6) -> dict[str, pd.DataFrame]:
    """Nitrate loads on a grid of basins. The slopes are 0.8 and −0.15, and the errors skew-t of shape 3 and ν = 4."""
    rng = np.random.default_rng(seed)
    count = side * side
    names = np.array([f"B{number + 1:02}" for number in range(count)])
    basin = np.arange(count).repeat(years)
    rain = rng.normal(9, 2, len(basin))
    forest = rng.uniform(5, 60, count)[basin]
    errors = Errors(PanelModel("skew-t", "random"), sigma=0.6, delta=1.8, nu=4.0)
    load = 12 + 0.8 * rain - 0.15 * forest + rng.normal(0, 1.5, count)[basin] + errors.sample(rng, len(basin))
    data = pd.DataFrame({"basin": names[basin], "year": np.tile(2015 + np.arange(years), count)})
    grid = np.arange(count).reshape(side, side)
    first, second = np.hstack([[cells[:-1].ravel(), cells[1:].ravel()] for cells in (grid, grid.T)])
    return {
        "data": data.assign(nitrate=load, rain=rain, forest=forest).round(3),
        "neighbours": pd.DataFrame({"basin": names[first], "neighbour": names[second]}),
    }


class Checked(PanelSampler):
    """A sampler that also keeps the log-likelihood, whose rank shows faults that no one parameter's does."""

    def __init__(self, panel: Panel, model: PanelModel, rng: np.random.Generator) -> None:
        super().__init__(panel, model, _PRIORS, Units(), rng)
        self.names.append(_LOGLIK)

    def values(self) -> Floats:
        return np.append(super().values(), self.errors.log_density(self.residuals()).sum())


def experiment(
    model: PanelModel, regions: int, periods: int, rng: np.random.Generator, sampler: type[Checked] = Checked
) -> tuple[dict[str, float], Checked]:
    """True values from the prior, and a sampler for data made from them through w and r."""
    n = regions * periods
    labels = np.arange(max(regions, periods)).astype(str).astype(object)
    where, when = np.divmod(np.arange(n), periods)
    x = rng.standard_normal((n, 1))
    y = np.empty(n)
    panel = Panel(y, x, ("slope",), Groups(where, labels[:regions]), Groups(when, labels[:periods]))
    errors = _PRIORS.draw_errors(model, rng)
    spread = _PRIORS.draw_scale(rng)
    groups = panel.groups(model)
    beta = rng.normal(0, _PRIORS.sd, 1)
    level = rng.normal(0, _PRIORS.sd)  # drawn for every model, so that all use the stream alike
    if not model.random:
        level = 0.0
    effects = rng.normal(0, spread if model.random else _PRIORS.sd, len(groups))
    r = rng.gamma(errors.nu / 2, 2 / errors.nu, n) if model.heavy else 1.0
    noise = (errors.delta * np.abs(rng.standard_normal(n)) + errors.sigma * rng.standard_normal(n)) / np.sqrt(r)
    y[:] = x @ beta + level + effects[groups.of_row] + noise
    truth = Checked(panel, model, rng)  # set to the true state, it reports that as it does any draw
    truth.beta = beta
    truth.level = level
    truth.effects = effects
    truth.errors = errors
    truth.spread = spread
    others = panel.intercept_names(model)[1:]  # one intercept stands for all
    truths = {name: value for name, value in zip(truth.names, truth.values(), strict=True) if name not in others}
    return truths, sampler(panel, model, rng)


def replicates(
    model: PanelModel, regions: int, periods: int, schedule: Schedule, numbers: Iterable[int], seed: int
) -> pd.DataFrame:
    """The ranks of the true values in the replicates with these `numbers`."""
    return calibrate(partial(experiment, model, regions, periods), schedule, regions, numbers, seed, "gibbs")
