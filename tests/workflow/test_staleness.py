"""Ways in which a result was once stale or missing after a run that said all was well."""

import os
import shutil

import pandas as pd
import pytest

import skewfield
from same_results import differences
from support import simulate
from workflow.projects import Project, copy_project

pytestmark = pytest.mark.xdist_group("staleness")
STUDY = {"data": "d.csv", "formula": "y ~ a", "coords": ["east", "north"], "folds": 2, "variants": {"error": {}}}
FIT = "results/mine/fits/error.parquet"
PAGES = {"study_report/mine", "index"}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    project = copy_project(tmp_path_factory.mktemp("study"))
    simulate(40).to_csv(project / "d.csv", index=False)
    project.set("studies", {"mine": STUDY})
    project.run()
    return project


@pytest.fixture
def study(original, tmp_path):
    return Project(shutil.copytree(original.folder, tmp_path / "study"))


def test_a_copy_reruns_nothing_until_its_formula_changes(original, tmp_path):
    copy = original.copied_to(tmp_path / "copy")
    for file in (copy / "results").rglob("*"):
        os.utime(file, (1e9, 1e9))  # older than the data and the scripts
    assert copy.run() == set()
    copy.set("studies.mine.formula", "y ~ a + b")
    copy.run()
    assert list(skewfield.load(copy / FIT).params.index) == ["Intercept", "a", "b"]
    assert "b" in pd.read_csv(copy / "results/mine/tables/coefficients.csv").to_numpy()


@pytest.mark.parametrize(
    ("deleted", "jobs"),
    [
        ("report.html", PAGES),
        ("tables/comparison.csv", PAGES),
        ("fits/error.parquet", {"fit/mine/error", *PAGES}),
        ("parts/data/dropped.parquet", None),
        ("", None),
    ],
)
def test_what_is_deleted_is_planned_again(study, deleted, jobs):
    everything, path = set(study.logs()), study / "results/mine" / deleted
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    assert study.planned() == (jobs or everything)


def test_a_damaged_file_is_made_again_and_named(study, original):
    (study / FIT).write_bytes((study / FIT).read_bytes()[:-200])
    code, output = study.attempt()
    assert code == 0 and f"{FIT} was damaged or edited" in output
    assert differences(original / "results", study / "results") == []


def test_a_report_that_failed_once_is_made_by_the_next_run(study, original):
    template = study / "src/skewfield/report/study.html.j2"
    sound = template.read_text()
    template.write_text(sound + "{{ no_such_name }}")
    code, output = study.attempt()
    _profile, cause, *_ = output.splitlines()
    assert code == 1 and "'no_such_name' is undefined" in cause and len(output.splitlines()) < 10
    template.write_text(sound)
    assert study.run() == PAGES
    assert differences(original / "results", study / "results") == []


def test_an_upgraded_library_reruns_everything_and_is_named(study):
    # Ahead of the real one on the path.
    (study / "src/scipy-99.0.dist-info").mkdir()
    (study / "src/scipy-99.0.dist-info/METADATA").write_text("Name: scipy\nVersion: 99.0\n")
    assert study.planned() == set(study.logs())
    code, output = study.attempt("results/mine/parts/data")
    assert code == 0 and "scipy went from" in output and "to 99.0" in output


def test_a_removed_variant_stays_until_it_is_stale(study):
    study.set("studies.mine.variants", {"ols": {"model": "ols"}})
    study.run()
    assert (study / FIT).exists()
    simulate(41).to_csv(study / "d.csv", index=False)
    code, output = study.attempt()
    assert code == 0 and "Moved to results/out-of-date" in output and not (study / FIT).exists()
    assert skewfield.load(study / "results/out-of-date/mine/fits/error.parquet").nobs == 40
