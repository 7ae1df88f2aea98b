import numpy as np
import pytest
from scipy import integrate, stats

from skewfield.laws.quadrature import Tabulated
from skewfield.laws.registry import LAWS
from skewfield.laws.skew_normal import skewness
from skewfield.regression.prediction import NormalDistribution
from support import SHAPES, central_differences, oracle_logpdf

CASES = [*SHAPES.items(), ("skew-normal", (-0.8,)), ("student-t", (40.0,)), ("skew-t", (4.0, 3.5)), ("ged", (3.0,))]
pytestmark = pytest.mark.parametrize(("name", "shape"), CASES)


def test_density_matches_scipy_and_is_standardised(name, shape):
    law, e = LAWS[name], np.linspace(-6, 6, 40)
    np.testing.assert_allclose(law.logpdf(e, shape), oracle_logpdf(name, e, shape), rtol=1e-9)
    for power, expected in enumerate([1, 0, 1]):
        moment = integrate.quad(lambda x, k=power: x**k * np.exp(law.logpdf(x, shape)), -np.inf, np.inf)[0]
        assert moment == pytest.approx(expected, abs=1e-6)


def test_derivatives_match_finite_differences(name, shape):
    law, e = LAWS[name], np.array([-2.5, -0.7, 0.3, 1.1, 4.0])

    def gradient(point):
        found = law.derivatives(point[:5], tuple(point[5:]))
        return np.concatenate([found.x, found.shape])

    point, found = np.concatenate([e, shape]), law.derivatives(e, shape)
    assert found.total == pytest.approx(oracle_logpdf(name, e, shape).sum())
    numeric = central_differences(lambda p: oracle_logpdf(name, p[:5], p[5:]).sum(), point)
    np.testing.assert_allclose(gradient(point), numeric, rtol=1e-6, atol=1e-7)
    hessian = np.block([[np.diag(found.xx), found.x_shape.T], [found.x_shape, found.shape_shape]])
    np.testing.assert_allclose(hessian, central_differences(gradient, point), rtol=1e-5, atol=1e-5)


def test_quantiles_and_draws_follow_the_density(name, shape):
    law, probabilities = LAWS[name], np.array([0.005, 0.025, 0.3, 0.5, 0.9, 0.995])
    quantiles = law.quantile(probabilities, shape)
    below = [integrate.quad(lambda x: np.exp(oracle_logpdf(name, x, shape)), -np.inf, q)[0] for q in quantiles]
    np.testing.assert_allclose(below, probabilities, atol=5e-5)
    draws = law.sample(np.random.default_rng(1), 100_000, shape)
    np.testing.assert_allclose((draws[:, None] < quantiles).mean(axis=0), probabilities, atol=0.005)
    if name == "skew-normal":
        assert skewness(*shape) == pytest.approx(stats.skewnorm.stats(*shape, moments="s"))


@pytest.mark.parametrize("noise", [0.0, 0.2, 3.0])
def test_tabulated_sum_with_normal_noise_matches_sampling(name, shape, noise):
    law, rng = LAWS[name], np.random.default_rng(2)
    table = Tabulated.from_log_density(lambda e: law.logpdf(e, shape) + 7, 0.1, 1.0).plus_normal(noise)
    draws = law.sample(rng, 400_000, shape) + noise * rng.normal(size=400_000)
    assert table.probability_below(0.8) == pytest.approx((draws < 0.8).mean(), abs=0.003)
    crps = np.abs(draws - 0.8).mean() - np.abs(np.diff(draws)).mean() / 2
    assert table.crps(0.8) == pytest.approx(crps, rel=0.01)
    if name == "normal":
        exact = NormalDistribution(0.0, np.hypot(1, noise))
        assert table.crps(0.8) == pytest.approx(exact.crps(0.8), rel=1e-3)
        assert table.logpdf(0.8) == pytest.approx(exact.logpdf(0.8), abs=1e-3)
