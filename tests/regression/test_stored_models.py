"""Models that were saved in each format version, from the synthetic rows below."""

from pathlib import Path

import numpy as np
import pytest

import skewfield
from support import fit, simulate

DATA = simulate(40).assign(kind=["clay", "peat"] * 20)
MODELS = {
    "smooth_v1": {"formula": "y ~ s(a, k=5) + b + kind", "errors": "skew-normal"},
    "lasso_v1": {"formula": "y ~ a + b + c", "model": "lag", "weights": "knn:4", "select": "lasso"},
    "heavy_tails_v2": {
        "formula": "y ~ a + b + c",
        "weights": ["knn:8", "delaunay"],
        "select": "stepwise",
        "local_variance": True,
        "box_cox": "select",
        "box_cox_shift": 20,
    },
}


@pytest.mark.filterwarnings("ignore::skewfield.errors.DataWarning")
@pytest.mark.parametrize("name", MODELS)
def test_a_stored_model_opens_and_predicts_as_a_new_fit_does(name):
    stored, fresh = (
        skewfield.load(Path(__file__).with_name("stored") / f"{name}.parquet"),
        fit(DATA[3:], **MODELS[name]),
    )
    columns = ["predicted", "lower", "upper"]
    np.testing.assert_allclose(stored.predict(DATA[:3])[columns], fresh.predict(DATA[:3])[columns], atol=1e-3)
    assert stored.selected == fresh.selected and "synthetic" in stored.summary()
