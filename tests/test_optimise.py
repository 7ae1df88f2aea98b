import numpy as np
import pytest

from skewfield.geostat.field_search import nearest_maximum
from skewfield.latent.search import maximise_noisy
from skewfield.optimise import maximise

LIMITS = np.array([[-5.0, -5.0], [5.0, 1.0]])


def bowl(theta):
    gap = theta - [2, 3]
    return -gap @ gap, -2 * gap


def test_a_search_says_why_it_ended():
    found = maximise(bowl, np.zeros(2), *LIMITS)
    assert [*found.theta, found.value, *found.gradient] == pytest.approx([2, 1, -4, 0, 4], abs=1e-6)
    assert found.feasible and found.met_tolerance and not found.out_of_steps
    assert maximise(bowl, np.zeros(2), *LIMITS, maxiter=1).out_of_steps


@pytest.mark.parametrize("search", [nearest_maximum, maximise_noisy])
def test_a_maximum_at_a_limit_has_converged_and_a_singular_objective_has_not(search):
    def singular(theta):
        raise np.linalg.LinAlgError

    found = search(bowl, np.zeros(2), LIMITS, 0.1)
    assert found.theta == pytest.approx([2, 1], abs=0.05)
    assert found.converged and found.bounded.tolist() == [False, True]
    assert not search(singular, np.zeros(2), LIMITS, 0.1).converged
