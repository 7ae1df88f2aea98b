import numpy as np
import pytest
from scipy import stats

from skewfield.extremes.distributions import GeneralisedExtremeValue, GeneralisedLogistic
from skewfield.extremes.kappa import Kappa, second_shape_for
from skewfield.extremes.log_pearson import LogPearson

SCORES = np.linspace(-7, 7, 701)
PROBABILITIES = stats.norm.cdf(SCORES)


def lmoments(quantiles):
    """The mean, L-scale, L-skewness and L-kurtosis, by integrating a quantile function."""
    legendre = np.polynomial.legendre.legvander(2 * PROBABILITIES - 1, 3)
    first, second, third, fourth = np.average(quantiles * legendre.T, axis=1, weights=stats.norm.pdf(SCORES))
    return first, second, third / second, fourth / second


@pytest.mark.parametrize(("second_shape", "shape"), [(-0.6, -0.2), (-0.3, 0.3), (0.25, -0.35), (0.8, 0.1), (1.4, 0.5)])
def test_the_kappa_is_recovered_from_the_lmoments_of_scipys(second_shape, shape):
    quantiles = stats.kappa4(second_shape, shape, 10, 3).ppf(PROBABILITIES)
    mean, scale, skewness, kurtosis = lmoments(quantiles)
    assert second_shape_for(np.array([skewness]), np.array([kurtosis])) == pytest.approx(second_shape, abs=0.005)
    fitted = Kappa.from_lmoments(mean, scale, skewness, second_shape)
    np.testing.assert_allclose([fitted.location, fitted.scale, fitted.shape], [10, 3, shape], atol=2e-4)
    np.testing.assert_allclose(fitted.quantile(PROBABILITIES[200:550]), quantiles[200:550], 1e-3, 1e-3)


def test_the_kappa_holds_the_glo_and_the_gev_and_gives_way_to_the_glo():
    skewness = np.array([[-0.2], [0], [0.1699], [0.5]])
    probabilities = [0.01, 0.5, 0.999]
    for second_shape, family in ((-1, GeneralisedLogistic), (0, GeneralisedExtremeValue)):
        quantiles = Kappa.from_lmoments(5, 1, skewness, second_shape).quantile(probabilities)
        np.testing.assert_allclose(quantiles, family.from_lmoments(5, 1, skewness).quantile(probabilities), atol=3e-3)
    assert second_shape_for(np.array([0.2, 0.2]), np.array([0.21, np.nan])).tolist() == [-1, -1]


@pytest.mark.parametrize(("deviation", "skew"), [(0.1, -1.5), (0.35, 0), (0.4, 1.2), (1.3, -0.4), (2.5, -0.9)])
def test_pearson_on_logs_is_recovered_from_the_lmoments_of_scipys(deviation, skew):
    law = stats.pearson3(skew, scale=deviation)
    quantiles = np.exp(law.ppf(PROBABILITIES) - law.median())
    mean, scale, skewness, _ = lmoments(quantiles)
    fitted = LogPearson.with_unit_median(scale, skewness)
    np.testing.assert_allclose([fitted.log_deviation, fitted.log_skew], [deviation, skew], atol=5e-3)
    np.testing.assert_allclose(fitted.quantile(PROBABILITIES[300:500]), quantiles[300:500], rtol=0.01)
    assert fitted.lcv == pytest.approx(scale / mean, rel=2e-3)
