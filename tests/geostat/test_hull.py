import numpy as np
import pytest
from scipy.spatial import Delaunay

from skewfield.geostat.hull import cell_centres, inside_hull


@pytest.mark.parametrize("seed", range(3))
def test_the_hull_is_the_union_of_the_triangles(seed):
    sites = np.random.default_rng(seed).uniform(0, [3, 1], (12, 2))
    x = cell_centres(0, 3, 40)
    y = cell_centres(0, 1, 25)
    points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
    np.testing.assert_array_equal(inside_hull(sites, x, y), Delaunay(sites).find_simplex(points) >= 0)


def test_the_margin_decides_the_cells_on_an_edge():
    triangle = np.array([[0, 0], [0.7, 0], [0, 0.7]])
    centres = cell_centres(0, 0.7, 10)
    assert inside_hull(triangle, centres, centres).sum() == 55
    assert inside_hull(triangle, centres, centres, margin=1e-9).sum() == 45
