import numpy as np
import pytest

from skewfield.laws import lookup
from skewfield.laws.registry import LAWS
from support import oracle_logpdf


@pytest.mark.parametrize("shape", [(-1.5, 6.0), (20.0, 2.2), (0.0, 5.0), (2.0, 200.0)])
def test_the_tabulated_skew_t_equals_the_direct_one(shape, monkeypatch):
    law = LAWS["skew-t"]
    e = law.sample(np.random.default_rng(0), 10_000, shape)
    np.testing.assert_allclose(law.logpdf(e, shape), oracle_logpdf("skew-t", e, shape), atol=1e-8, rtol=0)
    tabulated = law.derivatives(e, shape)
    monkeypatch.setattr(lookup, "_FEWEST_POINTS", 10**9)
    for ours, direct in zip(tabulated, law.derivatives(e, shape), strict=True):
        np.testing.assert_allclose(ours, direct, rtol=1e-6, atol=1e-6)


def test_the_function_is_called_on_a_short_table():
    x, sizes = np.linspace(-30, 30, 50_000), []
    (found,) = lookup.looked_up(lambda points: sizes.append(len(points)) or [np.arctan(points)], x)
    np.testing.assert_allclose(found, np.arctan(x), atol=1e-10)
    assert max(sizes) < 2500
