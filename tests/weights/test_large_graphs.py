import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from skewfield import InputError
from skewfield.weights import strips
from skewfield.weights.factors import factorise, solve
from skewfield.weights.graph import Graph
from skewfield.weights.rules import Band, Nearest
from support import RULES, graph_at, sites_at

RNG = np.random.default_rng(0)
# Long and thin, so that a few thousand sites have levels enough for several strips.
RIBBON = RNG.uniform(size=(5200, 2)) * [60, 1]


def exact(graph, spatial):
    system = sparse.csc_array(sparse.eye(len(graph.sites)) - spatial * graph.matrix)
    return np.log(np.abs(splu(system).U.diagonal())).sum()


@pytest.mark.parametrize(
    ("rule", "style"), [("delaunay", "row"), ("delaunay", "binary"), ("idw-knn:5", "row"), ("idw-knn:5", "raw")]
)
def test_narrow_panels_equal_a_factorisation(rule, style):
    graph = graph_at(RIBBON, rule, style)
    for share in (-0.4, 0.7, 0.97):
        spatial, step = share * graph.logdet.upper, 1e-4 * graph.logdet.upper
        below, at, above = (exact(graph, spatial + move) for move in (-step, 0, step))
        value, first, second = graph.logdet(spatial)
        assert value == pytest.approx(at, abs=1e-5)
        assert first == pytest.approx((above - below) / (2 * step), rel=1e-5)
        assert second == pytest.approx((above - 2 * at + below) / step**2, rel=1e-3)


@pytest.mark.parametrize("rule", ["distance-band:0.2", "idw-knn:8", "knn:3"])
def test_strips_equal_the_whole_graph_whatever_the_order_of_rows_or_questions(rule, monkeypatch):
    monkeypatch.setattr(strips, "_WHOLE_LIMIT", 0)
    monkeypatch.setattr(strips, "_FEWEST_SITES", 100)
    graph, shuffled = graph_at(RIBBON, rule), graph_at(RIBBON[::-1], rule)
    assert len(graph.logdet.pieces(0.9)) > 1 or rule == "knn:3"  # which falls into many small components
    assert len(graph.logdet.pieces(0.9999)) == 1
    shuffled.logdet(0.3)
    for spatial in (0.9, 0.6):
        assert graph.logdet(spatial)[0] == pytest.approx(exact(graph, spatial), abs=1e-5)
        assert shuffled.logdet(spatial) == pytest.approx(graph.logdet(spatial), rel=1e-10)


@pytest.mark.parametrize("spatial", [0.5, 0.99999])
def test_iteration_solves_as_factors_do(spatial):
    weights, values = graph_at(RIBBON, "knn:6").matrix, np.random.default_rng(1).normal(size=len(RIBBON))
    expected = factorise(weights, spatial).solve(values)
    np.testing.assert_allclose(expected - spatial * (weights @ expected), values, atol=1e-8)
    np.testing.assert_allclose(solve(weights, spatial, values), expected, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("layout", ["random", "grid"])
def test_many_new_sites_each_get_the_rows_of_a_rebuilt_graph(rule, layout):
    rng = np.random.default_rng(2)
    old, new = rng.uniform(size=(150, 2)), rng.uniform(-0.3, 1.3, size=(40, 2))
    if layout == "grid":
        points = rng.permutation([(x / 14, y / 14) for x in range(14) for y in range(14)])
        old, new = points[:150], np.vstack([points[150:180], new[:20]])
    graph = graph_at(old, rule)
    for point, around in zip(new, graph.neighbourhoods(sites_at(new)), strict=True):
        joint = Graph.build(sites_at([*old, point]), graph.rule).matrix.toarray()
        np.testing.assert_array_equal(np.sort(around.sources), np.flatnonzero(joint[:, -1]))
        rows = np.zeros((1 + len(around.sources), 151))
        rows[:, around.columns], rows[1:, -1] = around.weights, around.inward
        np.testing.assert_allclose(rows, joint[[150, *around.sources]], atol=1e-14)


@pytest.mark.parametrize("rule", [Band(2.0), Band(0.3, inverse_distance=True), Nearest(5000)])
def test_a_nearly_dense_graph_is_refused_before_it_is_built(rule):
    with pytest.raises(InputError, match=r"each of 30,000 sites about [\d,]+ neighbours, and need about [\d.]+ GB"):
        Graph.build(sites_at(RNG.uniform(size=(30_000, 2))), rule)
