import numpy as np

import skewfield
from fitted.cases import Case


def fit():
    stations = skewfield.example_data("extremes", "stations")[:10]
    maxima = skewfield.example_data("extremes")[["year", *stations["station"]]]
    return skewfield.fit_extremes(maxima, stations, models=["brown-resnick", "smith"], resamples=20)


def screen():
    return skewfield.screen_scenarios(np.random.default_rng(1).gumbel(size=500), 100)


CASES = {
    "ExtremesFit": Case(fit, lambda result: [result.joint(["s01", "s02"]), result.simulate(5), result.curves]),
    "Screen": Case(screen, lambda result: [result.extreme]),
}
