import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy import sparse

import skewfield
from skewfield.fitted.storage import save_result
from skewfield.fitted.summary import Summary
from skewfield.kinds import Result


def round_trip(value, folder):
    save_result(folder / "r.parquet", Result({}, {"value": value}), {})
    return skewfield.load(folder / "r.parquet").details["value"]


@pytest.mark.parametrize(
    "value",
    [None, "é", 2**70, float("inf"), (1, [2.5, True]), {("a", 1): {3}, "is": "array"}, slice(1, None), np.float32(2)],
    ids=repr,
)
def test_plain_values_come_back_as_they_were(value, tmp_path):
    found = round_trip(value, tmp_path)
    assert found == value and type(found) is type(value)


def test_tables_and_arrays_come_back_as_they_were(tmp_path):
    frame = pd.DataFrame({"a": [1.5, np.nan], "b": ["007", None], 3: pd.to_datetime(["2020-01-02", None])})
    frames = [frame, frame.set_index(["b", "a"]), frame[:0], frame.set_axis(["x", "x", "y"], axis=1)]
    for found, expected in zip(round_trip(frames, tmp_path), frames, strict=True):
        pd.testing.assert_frame_equal(found, expected, check_dtype=len(expected) > 0)
    matrix = sparse.random_array((5, 7), density=0.3, format="csc", rng=np.random.default_rng(1))
    assert (round_trip(matrix, tmp_path) != matrix).nnz == 0
    labels = np.array([["a", None], [(1, 2), 4.0]], dtype=object)
    assert round_trip(labels, tmp_path).tolist() == labels.tolist()


def test_one_instance_held_twice_stays_one(tmp_path):
    lasso = skewfield.Lasso(gamma=2)
    first, second, other = round_trip([lasso, lasso, replace(lasso)], tmp_path)
    assert first is second and other is not first and other == lasso


@pytest.mark.parametrize("name", ["pathlib:Path", "skewfield.io.files:Path", "skewfield.io.files:write_text"])
def test_a_file_can_name_only_skewfield_s_own_classes(name, tmp_path):
    round_trip(1, tmp_path)
    table = pq.read_table(tmp_path / "r.parquet")
    record = json.loads(table.schema.metadata[b"skewfield"])
    record["details"]["tree"]["class"] = name
    pq.write_table(table.replace_schema_metadata({"skewfield": json.dumps(record)}), tmp_path / "r.parquet")
    with pytest.raises(skewfield.InputError, match="not one of skewfield's classes"):
        skewfield.load(tmp_path / "r.parquet")


def test_a_user_s_text_stays_text_in_a_notebook():
    summary = Summary("<i>", "<i>")
    summary.table("t", [{"<i>": "<i>"}], "<i>")
    summary.text("<i>")
    html = summary.as_html(True, ["<i>"])
    assert "<i>" not in html and html.count("&lt;i&gt;") == 7
