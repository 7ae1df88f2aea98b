import numpy as np

from skewfield.geostat.process import restricted_loglik
from skewfield.io.table import Table
from skewfield.studies.flood.model.catchment_kernel import Overlap
from skewfield.studies.flood.model.catchment_model import CatchmentModel
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.synthetic import generate_stations
from support import central_differences

STATIONS = clean_stations(Table(generate_stations(80, seed=2)), (), (), None, True).stations


def test_the_overlap_is_the_integral_of_two_normalised_ellipses():
    from scipy.stats import multivariate_normal

    ellipses = np.array([[0, 0, 2, 0.5, 1], [1, -0.5, 0.6, -0.3, 1.5]])
    grid = np.stack(np.meshgrid(*[np.linspace(-12, 12, 301)] * 2), axis=-1)
    a, b = (multivariate_normal([x, y], [[xx, xy], [xy, yy]]).pdf(grid) for x, y, xx, xy, yy in ellipses)
    overlap = (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum())
    points = {"ellipse": ellipses}
    np.testing.assert_allclose(Overlap().between(None, points, points)[0], [[1, overlap], [overlap, 1]])


def test_the_fit_is_a_maximum_of_the_posterior():
    process = CatchmentModel.train(STATIONS).process
    centres, spreads = np.array([each[1:3] for each in process.kernel.parameters]).T

    def posterior(theta):
        return (
            restricted_loglik(theta, process.kernel, process.data)[0] - (((theta - centres) / spreads) ** 2).sum() / 2
        )

    assert np.abs(spreads * central_differences(posterior, process.theta)).max() < 0.3
    assert posterior(process.theta) > posterior(centres) + 1
