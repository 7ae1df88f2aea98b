"""Fits to measured values, against dense algebra on SciPy's B-splines."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.interpolate import BSpline

from skewfield.errors import InputError
from skewfield.splines.criteria import draw_folds
from skewfield.splines.options import CRITERIA, NON_DETECTS
from skewfield.splines.penalty import Penalty
from skewfield.splines.surface import SurfaceOptions, fit_criteria, fit_surface
from support import reference

SMALL = SurfaceOptions(sizes=(5, 4, 4), grid=(1e-6, 1e3, 19))
CUBIC = replace(SMALL, degree=3, order=2, sizes=(5, 4, 5))
FINE = replace(SMALL, grid=(1e-3, 10, 41), criterion="average")


def site(n=120, wells=24, seed=0):
    rng = np.random.default_rng(seed)
    groups = np.arange(n) % wells
    points = np.column_stack([rng.uniform(size=(wells, 2))[groups] * (3, 1), rng.uniform(size=n)])
    return points, 5 + np.sin(2 * points[:, 0]) + points[:, 1] * points[:, 2] + rng.normal(0, 0.3, n), groups


def dense(points, options, kappa=1.0):
    design, terms, q = np.ones((len(points), 1)), [], options.degree
    for axis, (x, k) in enumerate(zip(points.T, options.sizes, strict=True)):
        knots = x.min() + np.ptp(x) / (k - q) * np.arange(-q, k + 1)
        marginal = BSpline.design_matrix(x, knots, q, extrapolate=True).toarray()
        design = np.array([np.kron(a, b) for a, b in zip(design, marginal, strict=True)])
        factors = [np.eye(size) for size in options.sizes]
        factors[axis] = np.diff(factors[axis], options.order, axis=0)
        differences = reduce(np.kron, factors)
        terms.append(differences.T @ differences)
    return design, sum(terms[:-1]) + kappa * terms[-1]


def solve(design, penalty, y, value):
    covariance = np.linalg.inv(design.T @ design + value * penalty)
    return np.linalg.solve(design.T @ design + value * penalty, design.T @ y), covariance


@pytest.mark.parametrize("options", [SMALL, CUBIC, replace(SMALL, degree=1), replace(CUBIC, degree=4, sizes=(5, 5, 6))])
def test_basis_and_penalty(options):
    points, y, _ = site()
    surface, (design, penalty) = fit_surface(points, y, options=options), dense(points, options)
    np.testing.assert_allclose(surface.basis.matrix(points).toarray(), design, atol=1e-12)
    np.testing.assert_allclose(surface.basis.matrix(points).sum(axis=1), 1)
    built, free = Penalty.tensor(options.sizes, options.order), options.order**3
    np.testing.assert_allclose(built.matrix.toarray(), penalty, atol=1e-12)
    assert built.rank == np.linalg.matrix_rank(penalty) == len(penalty) - free
    assert (np.diff(surface.curve["edf"]) < 0).all()
    assert surface.curve["edf"][-1] == pytest.approx(free, abs=0.05)


@pytest.mark.parametrize(("options", "n"), [(SMALL, 120), (CUBIC, 120), (replace(SMALL, textbook=True), 50)])
def test_one_decomposition_equals_dense_solves(options, n):
    points, y, _ = site(n)
    (design, penalty), curve = dense(points, options), fit_surface(points, y, options=options).curve
    eigenvalues = np.linalg.eigvalsh(penalty)[options.order**3 :]
    for row, value in enumerate(curve["lambda"]):
        alpha, covariance = solve(design, penalty, y, value)
        hat, errors = np.diag(design @ covariance @ design.T), y - design @ alpha
        p, rss = hat.sum(), errors @ errors
        height = (np.log(value * eigenvalues).sum() + np.linalg.slogdet(covariance)[1]) / 2
        height -= (1e-3 + n / 2) * np.log(1e-3 + (rss + value * alpha @ penalty @ alpha) / 2)
        assert curve["log_posterior"][row] == pytest.approx(height, abs=1e-6)
        log_variance = np.log(rss / (n if options.textbook else n - p))
        expected = {"edf": p, "rss": rss, "aic": n * log_variance + 2 * p, "bic": n * log_variance + p * np.log(n)}
        expected["aicc"] = log_variance + 1 + 2 * (p + 1) / (n - p - 2) if n - p > 2 else np.inf
        expected |= {"gcv": n * rss / (n - p) ** 2, "loo": np.mean((errors / (1 - hat)) ** 2)}
        assert {name: curve[name][row] for name in expected} == pytest.approx(expected, rel=1e-4)
        fixed = fit_surface(points, y, options=replace(options, smoothing=value))
        np.testing.assert_allclose(fixed.coefficients, alpha, atol=1e-5)
        np.testing.assert_allclose(fixed.leverage, hat, atol=1e-7)


def test_posterior_of_both_smoothing_parameters_is_the_marginal_likelihood():
    points, y, _ = site(60)
    gaps, kappas = [], set()
    for values in (y - y.mean(), np.sin(9 * points[:, 2]), np.sin(3 * points[:, 0])):
        for timed in (False, True):
            surface = fit_surface(points, values, options=replace(SMALL, grid=(0.01, 100, 5), time_smoothing=timed))
            design, penalty = dense(points, SMALL, surface.time_smoothing)
            kappas.add(surface.time_smoothing)
            for value, height in zip(surface.curve["lambda"], surface.curve["log_posterior"], strict=True):
                prior = design @ np.linalg.solve(value * penalty + 1e-8 * np.eye(80), design.T)
                factor = np.linalg.cholesky(np.eye(60) + prior)
                distance = (np.linalg.solve(factor, values) ** 2).sum()
                gaps.append(height + np.log(factor.diagonal()).sum() + 30.001 * np.log1p(distance / 0.002))
    assert np.ptp(gaps) < 0.01
    assert min(kappas) < 1 < max(kappas)


@pytest.mark.parametrize("n", [60, 700])  # folds on either side of the band's depth
def test_cross_validation_equals_refits(n):
    points, y, groups = site(n)
    options = replace(SMALL, grid=(1e-3, 10, 4))
    design, penalty = dense(points, options)
    for name, surface in fit_criteria(points, y, groups, options, ["cv-sample", "cv-well"]).items():
        folds = draw_folds(surface.sample, name, 0)[np.argsort(surface.sample.order)]
        assert len(set(folds)) == 10
        assert (len(set(zip(groups, folds, strict=True))) == 24) == (name == "cv-well")
        for value, score in zip(surface.curve["lambda"], surface.curve[name], strict=True):
            fits = np.array([solve(design[folds != k], penalty, y[folds != k], value)[0] for k in range(10)])
            assert score == pytest.approx(np.mean((y - (design * fits[folds]).sum(axis=1)) ** 2), abs=1e-8)
        assert surface.smoothing == surface.curve["lambda"][surface.curve[name].argmin()]


def test_criteria_together_equal_criteria_alone():
    points, y, groups = site()
    for name, surface in fit_criteria(points, y, groups, SMALL, CRITERIA).items():
        alone = fit_surface(points, y, None, groups, replace(SMALL, criterion=name))
        np.testing.assert_array_equal(surface.coefficients, alone.coefficients)


def test_influence_equals_refits():
    points, y, groups = site()
    surface, (design, penalty) = fit_surface(points, y, None, groups, SMALL), dense(points, SMALL)
    changes = surface.group_influence()
    assert list(changes) == list(range(24))
    for well, change in changes.items():
        refit, _ = solve(design[groups != well], penalty, y[groups != well], surface.smoothing)
        np.testing.assert_allclose(surface.coefficients + change, refit, atol=1e-8)


@pytest.mark.parametrize("criterion", ["map", "average"])
def test_uncertainty_is_a_mixture_of_t_laws(criterion):
    points, y, _ = site(40)
    surface = fit_surface(points, y, options=replace(FINE, criterion=criterion))
    (design, penalty), odds = dense(points, FINE), np.exp(surface.curve["log_posterior"])
    kept = odds >= odds.max() / (20 if criterion == "average" else 1)
    assert (kept.sum() > 3) == (criterion == "average")
    weights, values = odds[kept] / odds[kept].sum(), surface.curve["lambda"][kept]
    alphas, inverses = map(np.array, zip(*(solve(design, penalty, y, value) for value in values), strict=True))
    noise = (1e-3 + (y @ y - alphas @ design.T @ y) / 2) / 20.001
    forms = np.einsum("ij,kjl,il->ik", design, inverses, design)
    laws = [stats.t(40.002, design @ alphas.T, np.sqrt(noise * (forms + extra))) for extra in (0, 1)]
    for new_sample, law in enumerate(laws):
        for end, share in zip(surface.interval(points, 0.9, bool(new_sample)), (0.05, 0.95), strict=True):
            np.testing.assert_allclose(law.cdf(end[:, None]) @ weights, share, atol=1e-9)
    np.testing.assert_allclose(surface.exceedance(points, 5.2), laws[0].sf(5.2) @ weights, atol=1e-9)
    covariance = np.tensordot(weights * noise * 20.001 / 19.001, inverses, 1)
    covariance += (alphas.T * weights) @ alphas - np.outer(weights @ alphas, weights @ alphas)
    np.testing.assert_allclose(surface.deviation(points) ** 2, np.diag(design @ covariance @ design.T), atol=1e-9)
    assert surface.largest_variance == pytest.approx(np.linalg.eigvalsh(covariance)[-1])
    drawn = surface.draws(10_000, np.random.default_rng(0)) @ design.T
    np.testing.assert_allclose(drawn.std(axis=0), surface.deviation(points), rtol=0.04)
    np.testing.assert_allclose(drawn.mean(axis=0), surface.mean(points), atol=0.015)


def test_grids_chunks_and_the_box():
    points, y, _ = site()
    surface = fit_surface(points, y, options=SMALL)
    axes = [np.linspace(x.min(), x.max(), count) for x, count in zip(points.T, (50, 40, 21), strict=True)]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    np.testing.assert_allclose(surface.basis.on_grid(surface.coefficients, axes).ravel(), surface.mean(grid))
    draws = surface.draws(2, np.random.default_rng(0))
    np.testing.assert_allclose(surface.basis.on_grid(draws, axes)[1].ravel(), surface.basis.matrix(grid) @ draws[1])
    assert surface.interval(grid[:0])[0].shape == (0,)
    with pytest.raises(InputError, match="outside"):
        surface.mean(grid + 0.001)
    with pytest.raises(InputError, match="outside"):
        surface.basis.on_grid(draws, [*axes[:2], axes[2] - 0.001])


def test_prediction_intervals_cover():
    rng, hits = np.random.default_rng(1), []
    options = SurfaceOptions(sizes=(12,), grid=(1e-3, 1e2, 26))
    times = np.r_[0, 1, rng.uniform(size=158)][:, None]
    design, _ = dense(times, options)
    for _ in range(100):
        y = design @ rng.normal(0, 1, 12).cumsum() + rng.normal(0, 0.5, 160)
        low, high = fit_surface(times[:60], y[:60], options=options).interval(times[60:], 0.95, new_sample=True)
        hits.append((low < y[60:]) & (y[60:] < high))
    assert 0.93 < np.mean(hits) < 0.97


@pytest.mark.parametrize(
    "changes",
    [{"non_detects": name} for name in NON_DETECTS]
    + [{"criterion": name} for name in ("average", "cv-sample", "cv-well")]
    + [{"time_smoothing": True}],
    ids=str,
)
def test_row_order_and_origin_change_nothing(changes):
    points, y, groups = site(60)
    options, order = replace(SMALL, grid=(1e-3, 10, 9), draws=100, **changes), np.random.default_rng(0).permutation(60)
    y, censored, groups = y.clip(4.8), y < 4.8, np.array([f"w{number}" for number in groups], dtype=object)
    first = fit_surface(points, y, censored, groups, options)
    second = fit_surface(points[order], y[order], censored[order], groups[order], options)
    np.testing.assert_array_equal(first.coefficients, second.coefficients)
    np.testing.assert_array_equal(first.leverage[order], second.leverage)
    moved = fit_surface(points * (10, 10, 365) + (4e5, 6e6, 4e4), y + 7, censored, groups, options)
    np.testing.assert_allclose(moved.coefficients - 7, first.coefficients, atol=1e-5)


@pytest.mark.parametrize(
    ("ranges", "sizes"), [((2, 1), (14, 8)), ((1, 2), (8, 14)), ((1, 1), (11, 11)), ((1e6, 1), (37, 3))]
)
def test_sizes_follow_the_site(ranges, sizes):
    assert SurfaceOptions(follow_aspect=True).sizes_for(np.array([*ranges, 1.0])) == (*sizes, 5)


def test_an_optimum_at_the_end_of_the_grid_is_reported():
    points, y, _ = site()
    assert not fit_surface(points, y, options=SMALL).warnings
    assert "lowest" in fit_surface(points, y, options=replace(SMALL, grid=(10, 100, 3))).warnings[0]
    assert "highest" in fit_surface(points, np.ones(120), options=SMALL).warnings[0]


@pytest.mark.parametrize(
    "changes",
    [
        *({"degree": 0}, {"degree": 2.5}, {"order": 4}, {"sizes": (2, 8, 5)}, {"sizes": (8, 8)}, {"sizes": (99,) * 3}),
        *({"criterion": "mpa"}, {"non_detects": "zero"}, {"smoothing": 0}, {"smoothing": np.nan}, {"seed": -1}),
        *({"prior": (0, 1)}, {"grid": (1, 0.1, 5)}, {"grid": (0.1, 1, 1)}, {"textbook": "no"}, {"size": 3}),
        {"smoothing": 1, "criterion": "gcv"},
        {"non_detects": "gibbs", "time_smoothing": True},
        {"non_detects": "importance", "criterion": "average"},
    ],
    ids=str,
)
def test_bad_options(changes):
    with pytest.raises(InputError):
        SurfaceOptions.preset("relaxed", **changes)


def test_bad_data():
    points, y, _ = site()
    for message, arguments in {
        "same time": (points * (1, 1, 0), y),
        "same east coordinate and north": (points * (0, 0, 1), y),
        "All 120 samples": (points, y, y > 0),
        "Rows 3 ": (points, np.where(np.arange(120) == 2, np.nan, y)),
        "at least 3": (points[:2], y[:2]),
        "120 points": (points, y[1:]),
        "in line": (*site(wells=3)[:2], None, None, CUBIC),
        "two groups": (points, y, None, None, replace(SMALL, criterion="cv-well")),
        "too few samples or wells": (*site(wells=4)[:2], None, site(wells=4)[2], replace(CUBIC, criterion="cv-well")),
    }.items():
        with pytest.raises(InputError, match=message):
            fit_surface(*arguments)


@pytest.mark.parametrize(("solute", "segments"), [("BENZENE", 6), ("TOLUENE", 6), ("XYLENE", 6), ("BENZENE", 8)])
def test_same_as_gwsdat(solute, segments):
    def read(name):
        table = pd.read_csv(reference(f"reference/groundwater/gwsdat_{name}.csv"))
        return table[(table.constituent == solute) & (table.nseg == segments)]

    def places(table):
        return np.column_stack([table.x, table.y, (pd.to_datetime(table.date) - pd.Timestamp(0)).dt.days])

    rows, grid, summary = read("fitted"), read("grid"), read("summary").iloc[0]
    options, limits = SurfaceOptions.preset("gwsdat", sizes=(segments + 2,) * 3), rows.value_ugl * (1 + rows.nondetect)
    surface = fit_surface(places(rows), np.log(limits), rows.nondetect, rows.well, options)
    assert [surface.smoothing, surface.edf, surface.rss] == pytest.approx(list(summary[["lambda", "edf", "rss"]]))
    np.testing.assert_allclose(surface.mean(places(rows)), rows.fitted_log, atol=1e-6, rtol=0)
    np.testing.assert_allclose(surface.leverage, rows.leverage, atol=1e-6, rtol=0)
    if segments == 6:
        assert len(grid) == 75
        np.testing.assert_allclose(surface.mean(places(grid)), grid.predicted_log, atol=1e-6, rtol=0)
        assert np.ptp(surface.curve["log_posterior"] - read("log_posterior").log_posterior) < 1e-5


def test_predictions_keep_their_rows_and_are_of_a_new_sample():
    points, y, _ = site()
    surface = fit_surface(points, y, options=SMALL)
    found = surface.predict(pd.DataFrame(points[:3], index=list("abc")), 0.8)
    assert list(found.index) == list("abc")
    np.testing.assert_array_equal(found["predicted"], surface.mean(points[:3]))
    np.testing.assert_array_equal(found[["lower", "upper"]].T, surface.interval(points[:3], 0.8, new_sample=True))
    assert (surface.predict(points[:3], 0.8, new_sample=False)["upper"].to_numpy() < found["upper"]).all()


def test_a_curve_in_time_is_drawn_with_its_non_detects():
    points, y, _ = site()
    (panel,) = fit_surface(points[:, 2], y.clip(4.8), y < 4.8, options=SMALL).plot().axes
    drawn = {line.get_label(): len(line.get_xdata()) for line in panel.lines}
    assert drawn["Non-detect limit"] == (y < 4.8).sum() == 120 - drawn["Sample"]
