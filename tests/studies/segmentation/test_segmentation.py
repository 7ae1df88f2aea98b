from itertools import product

import numpy as np
import pandas as pd
import pytest
from in_process import ready_blocks, run_study
from scipy import ndimage, sparse, special, stats
from sklearn import metrics
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.mixture import GaussianMixture

import skewfield
from skewfield.errors import ConvergenceWarning, DataWarning, InputError
from skewfield.kinds.block import plan_block
from skewfield.studies.segmentation import holdout
from skewfield.studies.segmentation.api import classify_regions, segment
from skewfield.studies.segmentation.bands import central_bands, divergences, principal_components, standardised
from skewfield.studies.segmentation.classes import accuracies, discriminant, vote
from skewfield.studies.segmentation.densities import Blocks, FullCovariance
from skewfield.studies.segmentation.examples import farmland
from skewfield.studies.segmentation.neighbours import Neighbours
from skewfield.studies.segmentation.potts import Search, ascend
from skewfield.weights.blocks import spatial_blocks
from support import RULES, graph_at, reference

RASTER = {"bands": "b*", "pixels": ("row", "col"), "segments": 4, "starts": 2}
SITES = {"bands": "b*", "coords": ("col", "row"), "segments": 4, "starts": 2}
FARM = farmland(1, 24)


def grid(side):
    return Neighbours.of_pixels(*np.indices((side, side)).reshape(2, -1))


def mixture():
    rng = np.random.default_rng(0)
    labels = rng.integers(2, size=400)
    return standardised(rng.normal(size=(400, 3)) + np.outer(labels, [3, -2, 0.5])), labels


@pytest.mark.parametrize("kind", ["diag", "full"])
def test_no_coupling_is_a_gaussian_mixture_with_equal_weights(kind):
    values, start = mixture()
    density = Blocks(values, np.arange(3)) if kind == "diag" else FullCovariance(values)
    found = ascend(density, grid(20), start, Search(2, coupling=0, tolerance=1e-15))
    means = np.array([np.average(values, 0, weights) for weights in found.memberships.T])
    covariances = np.array([np.cov(values.T, aweights=weights, ddof=0) for weights in found.memberships.T])
    peer = GaussianMixture(2, covariance_type=kind)
    peer.weights_, peer.means_ = np.full(2, 0.5), means
    peer.precisions_cholesky_ = (
        np.diagonal(covariances, 0, 1, 2) ** -0.5 if kind == "diag" else np.linalg.cholesky(np.linalg.inv(covariances))
    )
    np.testing.assert_allclose(found.memberships, peer.predict_proba(values), atol=1e-5)
    constant = 400 * np.log(2) - (3 * np.log(3) if kind == "diag" else 0)
    assert found.objectives[-1] == pytest.approx(peer.score_samples(values).sum() + constant)


@pytest.mark.parametrize("rule", ["raster", *RULES])
@pytest.mark.parametrize("hard", [False, True])
def test_the_objective_never_falls(rule, hard):
    rng = np.random.default_rng(1)
    neighbours = grid(9) if rule == "raster" else Neighbours.of_graph(graph_at(rng.random((81, 2)), rule).raw)
    first, second = neighbours.links.nonzero()
    assert (neighbours.colours[first] != neighbours.colours[second]).all()
    assert not (neighbours.links != neighbours.links.T).nnz
    values = standardised(rng.standard_t(3, (81, 5)).round())
    for coupling in (0.3, 3):
        for density in (Blocks(values, np.arange(5) % 3), FullCovariance(values)):
            found = ascend(density, neighbours, rng.integers(5, size=81), Search(5, coupling, hard, iterations=40))
            assert np.diff(found.objectives).min() > -1e-8
            assert not hard or set(found.memberships.ravel()) == {0, 1}


@pytest.mark.parametrize(("coupling", "groups"), [(0, 1), (0.4, 1), (0.4, 2), (1.5, 2)])
def test_the_objective_is_the_variational_bound_on_the_enumerated_sum(coupling, groups):
    values = standardised(np.random.default_rng(2).normal(size=(9, 3)))
    density = Blocks(values, np.arange(3) % groups)
    found = ascend(density, grid(3), np.arange(9) // 5, Search(2, coupling, tolerance=1e-14))
    pixels, bands = np.array(list(product(range(2), repeat=9))), density.band_memberships
    images = pixels.reshape(-1, 3, 3)
    agreeing = sum((np.diff(images, axis=axis) == 0).sum(axis=(1, 2)) for axis in (1, 2))
    joint, chance = [], []
    for k in map(np.array, product(range(groups), repeat=3)):
        means, deviations = (each[k, pixels[:, :, None]] for each in (density.means, density.variances**0.5))
        fit = stats.norm.logpdf(values, means, deviations).sum(axis=(1, 2))
        joint.append(np.log(bands.mean(axis=0)[k]).sum() + coupling * agreeing + fit)
        chance.append(bands[np.arange(3), k].prod() * found.memberships[np.arange(9), pixels].prod(axis=1))
    assert found.objectives[-1] == pytest.approx(np.vdot(chance, joint) + special.entr(chance).sum())
    assert found.objectives[-1] <= special.logsumexp(joint) + 1e-9
    assert coupling or found.objectives[-1] == pytest.approx(special.logsumexp(joint))


@pytest.mark.parametrize("layout", [RASTER, RASTER | {"hard": True}, SITES | {"weights": "knn:4"}])
def test_planted_blocks_are_recovered_in_any_row_order(layout):
    data = farmland(1)
    found, known = segment(data, **layout), data["cover"].notna()
    assert metrics.adjusted_rand_score(data["cover"][known], found.sites()["segment"][known]) > 0.85
    assert metrics.adjusted_rand_score(np.arange(12) // 4, found.groups()["group"]) == 1
    assert found.converged and "2,2" in found.summary()
    pd.testing.assert_frame_equal(
        segment(data.sample(frac=1, random_state=0), **layout).sites().sort_index(), found.sites()
    )


def test_an_array_with_holes_is_its_table_and_regions_match_scipy():
    image = np.full((24, 24, 12), np.nan)
    image[FARM["row"], FARM["col"]] = FARM.filter(regex="^b")
    found = segment(image, segments=4, starts=2, coupling=0.2)
    table, segments = segment(FARM, **RASTER, coupling=0.2).sites(), found.image()
    assert (segments[FARM["row"], FARM["col"]] == table["segment"]).all()
    assert (segments == 0).sum() == len(found.scene.dropped) == 24**2 - len(FARM) > 0
    assert [ndimage.label(segments == k)[1] for k in range(1, 5)] == list(found.sizes()["regions"])
    assert classify_regions(found, labels=segments, predicted=segments).scores["overall"].eq(1).all()


def test_band_reduction():
    rng = np.random.default_rng(3)
    values = rng.normal(size=(4000, 6)) + np.array([0, 0.4, 0.8, 5, 5.4, 5.8]) + 0.5 * rng.normal(size=(4000, 1))
    scores, shares = principal_components(values, 3)
    peer = PCA(3).fit(standardised(values))
    np.testing.assert_allclose(np.abs(scores), np.abs(peer.transform(standardised(values))), atol=1e-8)
    np.testing.assert_allclose(shares, peer.explained_variance_ratio_)
    assert len(principal_components(values[:, [0, 1, 1]], 3)[1]) == 2
    assert divergences(values)[0, 2] == pytest.approx(0.8**2 / 1.25, rel=0.15)  # two normals of one variance
    assert list(central_bands(values, 2)) == [1, 4]


def test_classifier_and_scores_match_scikit_learn():
    values, labels = mixture()
    labels[:60] = 2
    predicted = discriminant(values[:200], labels[:200], values)
    assert (predicted == LinearDiscriminantAnalysis().fit(values[:200], labels[:200]).predict(values)).mean() > 0.99
    peers = (metrics.accuracy_score, metrics.balanced_accuracy_score, metrics.cohen_kappa_score)
    assert list(accuracies(labels, predicted).values()) == pytest.approx([peer(labels, predicted) for peer in peers])


def test_votes_fill_gaps_and_leave_ties():
    assert list(vote(np.array([0, 0, 0, 0, 1, 1, 2]), np.array([1, 1, 0, -1, 0, 1, -1]))) == [1, 1, 1, 1, 0, 1, -1]


def test_no_held_out_label_reaches_its_prediction():
    found, rng = segment(FARM, **RASTER), np.random.default_rng(0)
    labels, values = pd.factorize(found.scene.labels("cover"))[0], standardised(found.scene.values)
    blocks, regions = spatial_blocks(found.scene.sites, 3), {"block": found.regions}
    folds = list(holdout.block_folds(labels >= 0, blocks, 40, rng))
    assert all(len(training) == 40 and not set(blocks[training]) & set(blocks[rest]) for training, rest in folds)
    for fold in [*folds, *holdout.random_folds(labels >= 0, 40, rng)]:
        changed = labels.copy()
        changed[fold[1]] = (labels[fold[1]] + 1) % 4
        before, after = (holdout.held_out_maps(values, each, regions, [fold]) for each in (labels, changed))
        np.testing.assert_equal(before, after)
        assert (before["block"] >= 0).sum() == len(fold[1])


def test_a_given_map_is_scored_off_its_training_labels():
    seen = FARM.index % 2 == 0
    data = FARM.assign(mine=FARM["cover"].where(seen, "wood"), seen=seen)
    found = segment(data, **RASTER)
    scores = classify_regions(found, labels="cover", predicted="mine", trained="seen").scores
    assert scores["overall"][0] == pytest.approx((FARM["cover"][~seen].dropna() == "wood").mean())
    assert "flattered" in classify_regions(found, labels="cover", predicted="mine").summary()


def test_trouble_is_reported():
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        assert not segment(FARM, **RASTER, iterations=2).converged
    with pytest.warns(DataWarning) as caught:
        segment(FARM.assign(b01=FARM["b01"].mask(FARM.index == 3)), **RASTER | {"segments": 30}, coupling=20, hard=True)
    assert all(any(text in str(each.message) for each in caught) for text in ("segments emptied", "row 3: no value"))
    assert {each.filename for each in caught} == {__file__}


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"b01": 1}, {}, "'b01' is constant"),
        ({"b01": "x"}, {}, "not a number"),
        ({"b01": 0}, {"log_bands": True}, "no logarithm"),
        ({"row": FARM["row"] / 2}, {}, "not a pixel index"),
        ({"row": 1}, {}, "pixel repeats"),
        ({"row": FARM["row"] * 2, "col": FARM["col"] * 2}, {}, "share a side"),
        ({}, {"bands": "z*"}, "no column"),
        ({}, {"bands": ["b01", "row"]}, "Remove it from the bands"),
        ({}, {"weights": "knn:4"}, "either pixels"),
        ({}, {"pixels": None}, "no positions"),
        ({}, {"band_groups": 13}, "from 1 to 12"),
        ({}, {"keep": 3}, "no effect"),
        ({}, {"coupling": -1}, "0 or more"),
        ({"b01": FARM["row"] % 2}, {"bands": "b01"}, "only 2 values"),
    ],
)
def test_bad_input(columns, options, message):
    with pytest.raises(InputError, match=message):
        segment(FARM.assign(**columns), **RASTER | options)


def test_bad_classes():
    found = segment(FARM.assign(one=1, other=FARM["row"] % 2), **RASTER)
    for options, message in [
        ({"labels": "b01"}, "also a band"),
        ({"labels": "one"}, "1 classes"),
        ({"labels": "cover", "training_share": 0.001}, "training share"),
        ({"labels": "cover", "predicted": "other"}, "share no class"),
        ({"labels": "cover", "predicted": "cover", "trained": "row"}, "neither yes nor no"),
    ]:
        with pytest.raises(InputError, match=message):
            classify_regions(found, **options)


def test_the_example_study(tmp_path):
    study, page = run_study(ready_blocks("segmentation")["segmentation"] | {"starts": 2, "repeats": 2}, tmp_path)
    overall = study["classes"]["accuracy"].set_index(["method", "split"])["overall"]
    assert (overall["block"] > overall["classifier"] + 0.1).all() and len(overall) == 8
    assert "spatial blocks" in page.leads[2] and page.synthetic


def test_a_study_of_given_neighbours_and_a_given_map(tmp_path):
    FARM.head(60).assign(site=range(60)).to_csv(tmp_path / "sites.csv", index=False)
    ring = "".join(f"{site} 1\n{(site + 1) % 60}\n" for site in range(60))
    (tmp_path / "ring.gal").write_text(f"60\n{ring}")
    block = {"kind": "segmentation", "data": "sites.csv", "neighbours": "ring.gal", "id": "site", "bands": "b*"}
    _, page = run_study(block | {"segments": 2, "baselines": [], "predicted": "cover"}, tmp_path)
    assert "60 sites" in page.leads[0] and "changes" in page.leads[1]


def test_voting_helps_on_indian_pines():
    path = reference("data/proceedings/indian_pines_subset.csv")
    found = segment(path, **RASTER | {"segments": 10, "starts": 1}, reduce="ward")
    result = classify_regions(found, labels="label", unlabelled=0, blocks=5, repeats=3)
    assert result.converged and set(result.scores["held_out"]) == {4370, 4370 - 218}
    assert result.accuracy().set_index(["method", "split"])["gain"]["block", "random"] > 0.02


def test_the_earlier_names_of_arguments_and_keys_still_work():
    earlier = segment(FARM, **RASTER, log=True, groups=2)
    present = segment(FARM, **RASTER, log_bands=True, band_groups=2)
    assert earlier.params.equals(present.params) and earlier.groups()["group"].max() == 2
    scores = classify_regions(earlier, labels="cover", share=0.2, draws=2).scores
    assert scores.equals(classify_regions(present, labels="cover", training_share=0.2, repeats=2).scores)
    block = {"kind": "segmentation", "example": True, "bands": "b*", "segments": 4}
    block |= {"log": True, "groups": 2, "share": 0.2, "draws": 3}
    settings = plan_block("cover", "studies", block, 1, []).settings
    assert [settings[key] for key in ("log_bands", "band_groups", "training_share", "repeats")] == [True, 2, 0.2, 3]


def test_a_saved_segmentation_keeps_no_other_column_and_takes_classes_as_values(tmp_path):
    found = segment(FARM.assign(synthetic=1), **RASTER)
    found.save(tmp_path / "fit.parquet")
    loaded = skewfield.load(tmp_path / "fit.parquet")
    assert b"barley" not in (tmp_path / "fit.parquet").read_bytes() and loaded.scene.table is None
    classes = classify_regions(loaded, labels=FARM["cover"], repeats=1)
    assert classes.scores.equals(classify_regions(found, labels="cover", repeats=1).scores)
    assert "synthetic" in loaded.warnings[-1] and "synthetic" in classes.warnings[-1]
    with pytest.raises(InputError, match="does not keep the column 'cover'"):
        classify_regions(loaded, labels="cover")
    with pytest.raises(InputError, match="row 2, column 'trained'"):
        classify_regions(loaded, labels=FARM["cover"], predicted=FARM["cover"], trained=(FARM.index == 2) * 7)


def test_sites_without_positions_are_still_drawn():
    ring = sparse.csr_array(np.roll(np.eye(60), 1, axis=1))
    found = segment(FARM.head(60), "b*", weights=ring, segments=2, band_groups=1, starts=1)
    assert found.plot().axes[0].get_ylabel() == "Segment"
    assert "changed" in classify_regions(found, predicted="cover").plot().axes[0].get_xlabel()
    assert "accuracy" in classify_regions(found, labels="cover", training_share=0.5).plot().axes[0].get_xlabel()
