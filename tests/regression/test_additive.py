import numpy as np
import pytest
from scipy.interpolate import BSpline

from skewfield.regression.smoothing import log_gcv
from skewfield.regression.splines import _b_splines
from support import central_differences, fit, simulate


def test_basis_is_the_b_spline_basis_and_extends_linearly():
    x = np.linspace(2, 9, 50)
    np.testing.assert_allclose(
        _b_splines(x, 2, 9, 10), BSpline.design_matrix(x, np.arange(-1.0, 13), 3).toarray(), atol=1e-12
    )
    outside = _b_splines(np.array([9 - 1e-6, 9, 10, 11]), 2, 9, 10)
    np.testing.assert_allclose(np.diff(outside[1:], axis=0), [(outside[1] - outside[0]) * 1e6] * 2, atol=1e-5)


def test_gcv_matches_the_hat_matrix_and_its_gradient_finite_differences():
    rng = np.random.default_rng(0)
    x, y, strengths = rng.normal(size=(40, 6)), rng.normal(size=40), np.array([1.0, 2.5])
    arguments = (
        np.linalg.qr(np.column_stack([x, y]), mode="r"),
        40,
        [(slice(0, 3), np.eye(3)), (slice(3, 6), np.eye(3))],
    )
    hat = x @ np.linalg.solve(x.T @ x + np.diag(np.repeat(np.exp(strengths), 3)), x.T)
    value, gradient = log_gcv(strengths, *arguments)
    assert np.exp(value) == pytest.approx(40 * ((y - hat @ y) ** 2).sum() / (40 - np.trace(hat)) ** 2)
    np.testing.assert_allclose(gradient, central_differences(lambda s: log_gcv(s, *arguments)[0], strengths), atol=1e-8)


@pytest.mark.parametrize(("model", "errors"), [("ols", "normal"), ("error", "normal"), ("error", "skew-normal")])
def test_a_curve_is_recovered_and_noise_is_not(model, errors):
    covered, errors_of_curve, noise_p, spatial = [], [], [], []
    for seed in range(20):
        data = simulate(300, seed, errors, spatial=0.0 if model == "ols" else 0.6)
        data["y"] += np.sin(5 * data.v)
        result = fit(data, "y ~ a + b + s(v) + s(c)", model=model, errors=errors)
        curve, tests = result.partial_effects().query("term == 's(v)'"), result.smooth_tests().set_index("term")
        truth = np.sin(5 * curve.x) - np.sin(5 * data.v).mean()
        assert result.converged and tests.p["s(v)"] < 1e-10 and tests.edf["s(v)"] > 4
        covered.append(truth.between(curve.lower, curve.upper).mean())
        errors_of_curve.append(np.abs(curve.effect - truth).mean())
        noise_p.append(tests.p["s(c)"])
        spatial.append(result.estimate.spatial)
    assert np.mean(covered) > 0.9 and np.mean(errors_of_curve) < 0.08 and np.median(noise_p) > 0.2
    assert model == "ols" or np.mean(spatial) == pytest.approx(0.6, abs=0.05)
