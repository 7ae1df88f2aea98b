"""Every fitted result offers the same things.

To store a new class for later releases to open, run its test once with SKEWFIELD_STORE_RESULTS=1.
"""

import inspect
import json
import os
import typing

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import skewfield
from fitted.cases import all_cases
from skewfield.io.artefacts import read_record
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = all_cases()
STORED = ROOT / "tests/formats/version_3"
PUBLIC = {name: getattr(skewfield, name) for name in skewfield.__all__}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
# What these return is read or written, not fitted.
NOT_FITTING = ("read_", "write_", "load", "snakefile", "example_data", "simulate_")


def assert_same(found, expected, rtol=1e-9):
    if isinstance(expected, pd.DataFrame | pd.Series):
        pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected), check_dtype=False, rtol=rtol)
    elif isinstance(expected, dict):
        assert list(found) == list(expected)
        assert_same(list(found.values()), list(expected.values()), rtol)
    elif isinstance(expected, list | tuple):
        assert len(found) == len(expected)
        for one, other in zip(found, expected, strict=True):
            assert_same(one, other, rtol)
    elif np.asarray(expected).dtype.kind == "f":
        np.testing.assert_allclose(found, expected, rtol=rtol, atol=1e-12)
    else:
        np.testing.assert_array_equal(found, expected)


def classes_in(annotation):
    found = [annotation] if inspect.isclass(annotation) else []
    return found + [each for inner in typing.get_args(annotation) for each in classes_in(inner)]


def test_every_function_returns_a_public_type_and_every_fit_has_a_case():
    for name, function in FUNCTIONS.items():
        returned = classes_in(inspect.signature(function).return_annotation)
        ours = [each for each in returned if each.__module__.startswith("skewfield.")]
        assert all(PUBLIC.get(each.__name__) is each for each in ours), name
        assert name.startswith(NOT_FITTING) or any(issubclass(each, skewfield.Fitted) for each in ours), name
    fitted = {name for name, each in PUBLIC.items() if inspect.isclass(each) and issubclass(each, skewfield.Fitted)}
    assert fitted - {"Fitted"} == set(CASES)


@pytest.mark.parametrize("name", CASES)
def test_the_contract(name, tmp_path):
    case = CASES[name]
    result = case.fit()
    assert type(result) is PUBLIC[name]
    assert isinstance(result.params, pd.Series) and result.params.index.is_unique
    assert result.params.dtype == float and np.isfinite(result.params).any()
    assert isinstance(result.converged, bool) and all(isinstance(each, str) for each in result.warnings)

    summary, html = result.summary(), result._repr_html_()
    assert isinstance(summary, skewfield.Text) and all(each in summary for each in result.warnings)
    assert ("DID NOT CONVERGE" in summary) == ("DID NOT CONVERGE" in html) == (not result.converged)
    assert "<table>" in html and len(repr(result)) < 200
    # A Fit's dictionary was released with NaN and infinity in it, so there they stay.
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=name == "Fit"))
    assert plain["converged"] == result.converged and plain["warnings"] == list(result.warnings)
    assert list(plain["params"]) == [str(label) for label in result.params.index]

    result.save(tmp_path / "result.parquet")
    loaded = skewfield.load(tmp_path / "result.parquet")
    assert type(loaded) is type(result) and loaded.summary() == summary
    assert_same(loaded.to_dict(), result.to_dict())
    used = case.use(result)
    assert used or not hasattr(result, "predict")
    assert_same(case.use(loaded), used)

    figure = loaded.plot()
    assert isinstance(figure, Figure) and any(axes.has_data() for axes in figure.axes)
    # Two of them take bare arrays, which cannot say that they are made up.
    assert (figure.get_suptitle() == "Synthetic data") == (name not in ("Surface", "Screen"))
    assert figure._repr_png_().startswith(b"\x89PNG")
    if os.environ.get("SKEWFIELD_STORE_RESULTS") and name != "Fit":  # whose formats are in tests/regression/stored
        result.save(STORED / f"{name}.parquet")
        figure.savefig(tmp_path / f"{name}.png")


@pytest.mark.parametrize("name", [name for name in CASES if name != "Fit"])
def test_a_stored_result_still_opens_whole(name):
    file = STORED / f"{name}.parquet"
    record, result = read_record(file), skewfield.load(file)
    assert record["format_version"] == 3 and type(result) is PUBLIC[name]
    assert_same(result.to_dict()["params"], record["details"]["summary"]["params"], rtol=1e-6)
    assert result.summary() and isinstance(CASES[name].use(result), list)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_says_what_it_is_with_an_example(name):
    text = PUBLIC[name].__doc__ or ""
    assert ">>> " in text and "doctest: +SKIP" not in text
    if name in FUNCTIONS:
        arguments = inspect.signature(FUNCTIONS[name]).parameters
        assert "Returns:" in text and ("Args:" in text or not arguments)
        assert [each for each in arguments if f"{each}:" not in text] == []
