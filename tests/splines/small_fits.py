import numpy as np

from fitted.cases import Case
from skewfield import SurfaceOptions, fit_surface

PLACES = np.array([[1.0, 0.5, 0.3], [2.0, 0.4, 0.7]])


def surface():
    rng = np.random.default_rng(0)
    wells = np.arange(48) % 12
    points = np.column_stack([rng.uniform(0, (3, 1), (12, 2))[wells], rng.uniform(size=48)])
    y = np.sin(2 * points[:, 0]) + points[:, 2] + rng.normal(0, 0.3, 48)
    options = SurfaceOptions(sizes=(5, 3, 3), grid=(1e-4, 10, 11), criterion="average")
    return fit_surface(points, y.clip(0), y < 0, wells, options)


def use(result):
    draws = result.draws(2, np.random.default_rng(0))
    return [result.predict(PLACES), result.exceedance(PLACES, 0), draws, result.group_influence()]


CASES = {"Surface": Case(surface, use)}
