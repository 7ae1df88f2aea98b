import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from skewfield.latent.laplace import find_mode

RNG = np.random.default_rng(0)
XY = RNG.uniform(size=(12, 2))
K = 1.5 * np.exp(-cdist(XY, XY) / 0.4)
X = np.column_stack([np.ones(12), XY[:, 0]])


@pytest.mark.parametrize("full", [False, True])
def test_a_gaussian_response_is_exact_even_with_a_singular_prior(full):
    sites = np.r_[0:11, 0]
    prior, y = K[np.ix_(sites, sites)], np.sin(np.arange(12.0))
    noise = 0.3 * np.eye(12) + 0.1 * full
    weight = np.linalg.inv(noise)

    def loglik(eta):
        return (
            stats.multivariate_normal(eta, noise).logpdf(y),
            weight @ (y - eta),
            weight if full else weight.diagonal(),
        )

    mode = find_mode(prior, X, loglik, precision=0.5)
    signal = prior + 2 * X @ X.T
    gain = signal @ np.linalg.inv(signal + noise)
    assert mode.converged
    assert mode.log_marginal == pytest.approx(stats.multivariate_normal(cov=signal + noise).logpdf(y))
    mean, covariance = mode.predict(prior, prior, X)
    np.testing.assert_allclose(mean, gain @ y, atol=1e-10)
    np.testing.assert_allclose(covariance, signal - gain @ signal, atol=1e-10)
    np.testing.assert_allclose(mode.predict(prior, 1.5, X)[1], covariance.diagonal())


def test_counts_with_shared_sites_match_the_dense_formulas_from_any_start():
    rng = np.random.default_rng(1)
    sites, load, y = rng.integers(10, size=30), rng.uniform(0.5, 2, 30), rng.poisson(200, 30)
    design = X[sites]

    def loglik(eta):
        return float(y @ eta - np.exp(eta).sum()), y - np.exp(eta), np.exp(eta)

    cold = find_mode(K, design, loglik, sites=sites, loadings=load)
    warm = find_mode(K, design, loglik, 0, find_mode(9 * K, design, loglik, 0, None, sites, load), sites, load)
    both = np.column_stack([load[:, None] * np.eye(12)[sites], design])
    value, gradient, weight = loglik(both @ np.r_[cold.latent, cold.beta])
    hessian, dual_weights = both.T @ (weight[:, None] * both), np.linalg.solve(K, cold.latent)
    hessian[:12, :12] += np.linalg.inv(K)
    np.testing.assert_allclose(both.T @ gradient, np.r_[dual_weights, 0, 0], atol=1e-6)
    np.testing.assert_allclose(cold.posterior_covariance(), np.linalg.inv(hessian), atol=1e-8)
    joint = value + stats.multivariate_normal(cov=K).logpdf(cold.latent)
    expected = joint + 7 * np.log(2 * np.pi) - np.linalg.slogdet(hessian)[1] / 2
    assert [cold.log_marginal, warm.log_marginal] == pytest.approx([expected] * 2, abs=1e-6)
    assert find_mode(K, design[:, :0], loglik, sites=sites).converged
