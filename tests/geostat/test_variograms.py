"""Pairs, variograms, fields and kriging, against brute force and GSTools."""

import gstools
import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from skewfield.errors import InputError
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.fields import GaussianField, simulate_fields
from skewfield.geostat.kriging import Kriging
from skewfield.geostat.pairs import LagBins, diameter, near_pairs, pair_chunks, planar
from skewfield.geostat.variogram import EmpiricalVariogram, VariogramModel, empirical_variogram, fit_variogram
from skewfield.weights.sites import Sites

XY = np.random.default_rng(0).uniform(0, 100, (300, 2))
MODEL = VariogramModel("exponential", 0.2, 1.5, 12, 3, 30)
Z = simulate_fields(XY, MODEL, 3, 1)
EDGES = np.linspace(0, 40, 9)


@pytest.mark.parametrize("reach", [0.0, 4.0, 500.0])
def test_near_pairs_are_those_of_brute_force(reach):
    xy = np.random.default_rng(1).uniform(0, 60, (1300, 2)).round()
    i, j, lags = near_pairs(xy, reach)
    assert np.array_equal([i, j], np.nonzero(np.triu(cdist(xy, xy) <= reach, 1)))
    assert np.array_equal(lags, xy[i] - xy[j])
    assert max(len(chunk.i) for chunk in pair_chunks(xy, reach)) <= 131_072
    assert diameter(xy) == pytest.approx(pdist(xy).max())


def test_too_many_pairs_or_sites_are_refused():
    with pytest.raises(InputError, match="More than 100 pairs"):
        near_pairs(XY, 50, most=100)
    with pytest.raises(InputError, match="at most 6,000"):
        simulate_fields(np.zeros((6001, 2)), MODEL, 1, 1)


def test_degrees_become_km():
    xy = planar(Sites(np.arange(2), np.array([[10.0, 50], [10, 51]]), "EPSG:4326", (10, 50)))
    assert xy[1] - xy[0] == pytest.approx([0, 111.2], abs=0.01)


def test_directed_bins_see_both_orders_clockwise_from_north():
    found = LagBins.even(2, 1, 4, directed=True).accumulate(np.array([[0.0, 0], [1, 0]]), lambda i, j: 10.0 * i + j)
    assert found.counts.tolist() == [0, 1, 0, 1]
    assert found.sums.tolist() == [0, 10, 0, 1]
    assert found.lags[1].tolist() == [1, 0]


def test_sectors_share_out_a_lattice_whatever_the_row_order():
    xy = np.mgrid[:9, :9].reshape(2, -1).T.astype(float)
    one, other = (empirical_variogram(each, each[:, 0], LagBins.even(5, 5, 2)) for each in (xy, xy[::-1]))
    assert np.array_equal(one.counts, other.counts)
    assert one.counts.sum() == (pdist(xy) < 5).sum()


def test_variograms_agree_with_gstools():
    found = empirical_variogram(XY, Z, LagBins(EDGES))
    _, gamma, counts = gstools.vario_estimate(XY.T, Z[:, 1], EDGES, return_counts=True)
    assert np.array_equal(found.counts, counts)
    assert found.gamma[:, 1] == pytest.approx(gamma, rel=1e-12)


@pytest.mark.parametrize(("tolerance", "bandwidth"), [(22.5, None), (22.5, 10), (40, 6)])
def test_directional_variograms_agree_with_gstools(tolerance, bandwidth):
    turns = np.radians([0, 45, 90, 135])
    found = empirical_variogram(XY, Z[:, 0], LagBins(EDGES, np.degrees(turns), tolerance, bandwidth))
    cone = {"direction": np.c_[np.sin(turns), np.cos(turns)], "angles_tol": np.radians(tolerance)}
    _, gamma, counts = gstools.vario_estimate(XY.T, Z[:, 0], EDGES, bandwidth=bandwidth, return_counts=True, **cone)
    assert np.array_equal(found.counts, counts.ravel())
    assert found.gamma == pytest.approx(gamma.ravel(), rel=1e-12)


def test_a_cross_variogram_follows_from_those_of_sum_and_difference():
    a, b = Z[:, 0], Z[:, 1]
    plus, minus = (empirical_variogram(XY, each).gamma for each in (a + b, a - b))
    assert empirical_variogram(XY, a, other=b).gamma == pytest.approx((plus - minus) / 4)


def test_anisotropy_is_isotropy_on_rotated_and_stretched_coordinates():
    turn = np.radians(30)
    along, across = XY @ [np.sin(turn), np.cos(turn)], XY @ [np.cos(turn), -np.sin(turn)]
    scaled = np.c_[along / 36, across / 12]
    assert MODEL.practical_range == 36
    assert MODEL.among(XY) == pytest.approx(1.5 * np.exp(-3 * cdist(scaled, scaled)) + 0.2 * np.eye(300))
    assert MODEL.semivariance(XY[:9, None] - XY[:9]) == pytest.approx(1.7 - MODEL.among(XY[:9]))


def expected_variogram(model, bins):
    gamma = bins.accumulate(XY, lambda i, j: model.semivariance(XY[i] - XY[j]))
    return EmpiricalVariogram(bins, gamma.counts, gamma.distances, gamma.axes, gamma.means, diameter(XY))


@pytest.mark.parametrize("family", CORRELATIONS)
def test_a_fit_to_the_expected_variogram_returns_the_model(family):
    fit = fit_variogram(expected_variogram(VariogramModel(family, 3e6, 8e6, 15), LagBins.even(45, 40)), family)
    assert fit.converged and not fit.at_bound
    assert [fit.model.nugget, fit.model.partial_sill, fit.model.range] == pytest.approx([3e6, 8e6, 15], rel=0.01)


def test_the_joint_fit_returns_ratio_and_azimuth():
    model = fit_variogram(expected_variogram(MODEL, LagBins.even(40, 20, 4)), anisotropic=True).model
    assert [model.range, model.ratio, model.azimuth] == pytest.approx([12, 3, 30], rel=0.05)


def test_a_variogram_with_no_sill_is_flagged():
    fit = fit_variogram(empirical_variogram(XY, XY[:, 0]))
    assert fit.at_bound
    assert fit.model.range == pytest.approx(diameter(XY), rel=0.01)


def test_fields_have_the_covariance_and_ignore_row_order_and_batches():
    xy = XY[:12] / 5
    assert np.cov(simulate_fields(xy, MODEL, 40_000, 2)) == pytest.approx(MODEL.among(xy), abs=0.05)
    field, rng = GaussianField.at(xy[::-1], MODEL), np.random.default_rng(3)
    assert np.c_[field.draw(rng, 2), field.draw(rng, 3)][::-1] == pytest.approx(simulate_fields(xy, MODEL, 5, 3))


@pytest.mark.parametrize("drift", [False, True])
def test_kriging_agrees_with_gstools(drift):
    new = np.random.default_rng(4).uniform(0, 100, (40, 2))
    peer = gstools.Exponential(dim=2, var=1.5, nugget=0.2, len_scale=[12, 4], angles=np.radians(60))
    mean, variance = gstools.Krige(peer, XY.T, Z[:, 0], drift_functions="linear" if drift else None)(new.T)
    old_trend, new_trend = (np.c_[np.ones(len(each)), each] if drift else None for each in (XY, new))
    found = Kriging(XY, Z[:, 0], MODEL, old_trend).predict(new, new_trend)
    assert found.mean == pytest.approx(mean, abs=1e-8)
    assert found.variance == pytest.approx(variance, abs=1e-8)
