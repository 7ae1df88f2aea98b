import numpy as np
import pytest
from scipy import integrate, special, stats

from skewfield import InputError
from skewfield.extremes.distributions import DISTRIBUTIONS, GeneralisedExtremeValue, GeneralisedLogistic, growth_factors
from skewfield.extremes.lmoments import sample_lmoments

PROBABILITIES = np.array([0.001, 0.2, 0.5, 0.9, 0.9999])


@pytest.mark.parametrize("n", [4, 5, 60])
def test_sample_lmoments_match_scipy(n):
    samples = np.random.default_rng(n).lognormal(size=(7, n))
    np.testing.assert_allclose(sample_lmoments(samples), stats.lmoment(samples, axis=1), atol=1e-11)


def test_what_a_sample_cannot_give_is_nan():
    np.testing.assert_allclose(sample_lmoments([3, 1]), [2, 1, np.nan, np.nan])
    np.testing.assert_array_equal(sample_lmoments([0.1] * 9), [0.1, 0, np.nan, np.nan])
    assert np.isnan(sample_lmoments([])).all() and np.isnan(sample_lmoments([1, 2, np.nan, 4, 5])).all()


@pytest.mark.parametrize("shape", [-0.4, 0, 1e-9, 0.3])
def test_gev_quantiles_match_scipy(shape):
    expected = stats.genextreme.ppf(PROBABILITIES, shape, 3, 2)
    np.testing.assert_allclose(GeneralisedExtremeValue(3, 2, shape).quantile(PROBABILITIES), expected)


def test_the_glo_is_a_shifted_log_logistic():
    for shape, oracle in ((-0.25, stats.fisk(4, 3 - 8, 8)), (0, stats.logistic(3, 2))):
        np.testing.assert_allclose(GeneralisedLogistic(3, 2, shape).quantile(PROBABILITIES), oracle.ppf(PROBABILITIES))


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("skewness", [-0.5, 0, 5e-6, np.log2(9 / 8), 0.3, 0.5])
def test_a_fit_has_the_lmoments_it_was_given(name, skewness):
    fitted = DISTRIBUTIONS[name].from_lmoments(10, 2, skewness)
    moments = [
        integrate.quad(lambda p, r=order: fitted.quantile(p) * special.eval_sh_legendre(r, p), 0, 1, epsabs=1e-7)[0]
        for order in range(3)
    ]
    np.testing.assert_allclose(moments, [10, 2, 2 * skewness], atol=1e-6)


def test_the_gev_shape_is_found_over_the_whole_range():
    shapes = np.linspace(-0.99, 8, 50)
    skewness = 2 * (1 - 3**-shapes) / (1 - 2**-shapes) - 3
    np.testing.assert_allclose(GeneralisedExtremeValue.from_lmoments(1, 1, skewness).shape, shapes, atol=1e-9)


def test_growth_factors_match_the_handbook_formula():
    periods, t2, k = np.array([1.5, 2, 100, 1000]), 0.22, -0.18
    beta = t2 * k * np.sin(np.pi * k) / (k * np.pi * (k + t2) - t2 * np.sin(np.pi * k))
    expected = [1 + beta / k * (1 - (periods - 1) ** -k), 1 + t2 * np.log(periods - 1), np.full(4, np.nan)]
    np.testing.assert_allclose(growth_factors("glo", t2, [-k, 0, 1.2], periods), expected)
    assert growth_factors("gev", t2, -k, 2) == 1


@pytest.mark.parametrize("period", [1, -5, np.nan, np.inf])
def test_an_impossible_return_period_is_refused(period):
    with pytest.raises(InputError, match="above 1"):
        growth_factors("glo", 0.2, 0.1, [10, period])
