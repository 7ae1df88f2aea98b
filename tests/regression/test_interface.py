"""The library, the command line and a study's config agree on their defaults and on what they print."""

import inspect
import json
import math

import pytest

import skewfield
from skewfield.cli.main import build_parser, main
from skewfield.io.exports import to_json
from skewfield.studies.regression.study import SCHEMA, models
from support import cross_validate, fit, simulate

DATA = simulate(40)


def defaults_of(function):
    arguments = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in arguments if each.default is not inspect.Parameter.empty}


def test_cross_validation_has_the_defaults_of_a_fit():
    assert defaults_of(skewfield.fit).items() <= defaults_of(skewfield.cross_validate).items()


def test_a_study_has_the_librarys_defaults_but_for_its_folds():
    library = defaults_of(skewfield.cross_validate)
    study = {key: rule["default"] for key, rule in SCHEMA["properties"].items() if "default" in rule}
    shared = study.keys() & library.keys()
    assert shared == {"weights", "style", "predictor", "folds"}
    assert {key for key in shared if study[key] != library[key]} == {"folds"}
    variant = models({**study, "formula": "y ~ a", "variants": {"plain": {}}})[1]["plain"]
    assert (variant["model"], variant["errors"]) == (library["model"], library["errors"])


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("fit d --formula f", skewfield.fit),
        ("cv d --formula f", skewfield.cross_validate),
        ("predict model sites", skewfield.Fit.predict),
    ],
    ids=["fit", "cv", "predict"],
)
def test_a_command_has_the_librarys_defaults(command, function):
    parsed = vars(build_parser().parse_args(command.split()))
    # --weights may be repeated, so its default is filled in later.
    expected = {name: value for name, value in defaults_of(function).items() if name not in ("weights", "progress")}
    assert {name: parsed[name] for name in expected} == expected


def test_cv_prints_the_summary_with_its_warnings_apart(tmp_path, capsys):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    options = "--coords east north --id site --folds block:3 --select backward --box-cox 1 --box-cox-shift 99"
    assert main(["cv", str(tmp_path / "data.csv"), "--formula", "y ~ a + b", *options.split()]) == 0
    printed = capsys.readouterr()
    result = cross_validate(DATA, "y ~ a + b", folds="block:3", select="backward", box_cox=1, box_cox_shift=99)
    text, _, notes = result.summary().partition("\n\nNote: ")
    assert printed.out == text + "\n" and notes in printed.err
    assert text.startswith("Folds: block:3; predictor: best\n\nscore")
    assert all(heading in text for heading in ("selected once (optimistic)", "share of folds", "share of sites"))
    assert result.params.to_dict() == result.scores and result.select_once.folds == "block:3"


def test_a_fold_that_stalls_is_a_validation_that_did_not_converge(monkeypatch):
    monkeypatch.setattr("skewfield.regression.newton.MOST_ITERATIONS", 1)
    with pytest.warns(skewfield.ConvergenceWarning):
        result = cross_validate(DATA, errors="skew-t", folds=2)
    assert result.to_dict()["converged"] is False and "DID NOT CONVERGE" in result.summary()


def test_an_unbounded_limit_is_infinite_in_python_and_null_in_json():
    record = fit(DATA, errors="student-t").to_dict()
    assert record["shape_tests"][0]["upper"] == math.inf
    assert json.loads(to_json(record))["shape_tests"][0]["upper"] is None
