import subprocess
import sys

import libpysal
import numpy as np
import pandas as pd
import pytest
import yaml

import skewfield
from skewfield.cli.main import main
from support import simulate

pytestmark = pytest.mark.filterwarnings("ignore::skewfield.errors.DataWarning")
COLUMBUS = {"data": "libpysal:columbus/columbus.shp", "formula": "CRIME ~ INC + HOVAL", "folds": "loo"}
MEANS = """
from skewfield.io.readers import read_table
from skewfield.kinds import Part, Result, pick
FILES = ("data",)
SCHEMA = "{required: [data, value], properties: {data: {$ref: '#/$defs/path'}, value: {}, digits: {default: 2}}}"
SIMULATION = "{properties: {mean: {type: number}}}"
def parts(study):
    return {"means": Part(means, pick(study, "value"), files=("data",))}
def means(settings, needs):
    return Result({}, {"mean": read_table(settings["data"]).numbers(settings["value"]).mean(), "cautions": ["<b>"]})
def report(page, study):
    page.lead(f"The mean is {study['means'].details['mean']:.{study.settings['digits']}f}.")
def replicates(design, n, numbers, seed):
    return [dict(replicate=k, method="m", parameter="p", estimate=design["mean"] + k, truth=1) for k in numbers]
"""


def test_several_studies_share_a_config_and_agree_with_the_library(fresh):
    data = simulate(70).assign(group=lambda frame: np.where(frame.c > 0, "high", "=low"))
    data.loc[3, "b"] = np.nan
    data.to_csv(fresh / "my data.csv", index=False)
    where = {"coords": ["east", "north"], "id": "site", "folds": 4}
    variants = {"plain": {"model": "ols"}, "wide": {"formula": "y ~ a * group + b", "errors": "student-t"}}
    points = {"data": "my data.csv", "formula": "y ~ a", **where, "variants": variants}
    fresh.set("studies", {"points": points, "areas": {**COLUMBUS, "weights": "queen", "variants": {"error": {}}}})
    assert not any(job.startswith(("clean", "baselines")) for job in fresh.run())

    scores = pd.read_csv(fresh / "results/points/tables/comparison.csv", index_col="model")
    direct = skewfield.cross_validate("y ~ a * group + b", data, errors="student-t", seed=2018, **where)
    assert scores.n.tolist() == [69, 69] and scores.mspe["wide"] == pytest.approx(direct.mspe)
    assert pd.read_csv(fresh / "results/points/tables/dropped.csv").id.tolist() == ["s3"]
    new = data[:3].assign(east=data.east + 0.01)
    fitted = skewfield.fit("y ~ a * group + b", data, errors="student-t", coords=where["coords"], id="site")
    saved = skewfield.load(fresh / "results/points/fits/wide.parquet")
    np.testing.assert_allclose(saved.predict(new).upper, fitted.predict(new).upper)
    polygons = skewfield.fit(COLUMBUS["formula"], libpysal.examples.get_path("columbus.shp"), weights="queen")
    assert skewfield.load(fresh / "results/areas/fits/error.parquet").llf == pytest.approx(polygons.llf)
    page = (fresh / "results/report.html").read_text()
    assert 'href="points/report.html"' in page and 'href="areas/report.html"' in page and "wide predicts best" in page

    fresh.set("studies.points.variants.lag", {"model": "lag"})
    assert fresh.planned() == {"fit/points/lag", "validate/points/lag", "study_report/points", "index"}


def test_a_new_kind_is_one_module_and_one_block(fresh):
    (fresh / "src/skewfield/kinds/means.py").write_text(MEANS)
    (fresh / "d.csv").write_text("a,b\n1,0\n2,0\n")
    simulations = {"s": {"mean": 1, "n": [5], "replicates": 3, "batch": 3}}
    fresh.set("studies", {"mine": {"kind": "means", "data": "d.csv", "value": "a", "simulations": simulations}})
    fresh.run()
    page = (fresh / "results/mine/report.html").read_text()
    assert "The mean is 1.50." in page and "&lt;b&gt;" in page
    assert pd.read_csv(fresh / "results/mine/tables/simulations.csv").bias.item() == 2
    fresh.set("studies.mine.digits", 1)
    assert fresh.run() == {"study_report/mine", "index"}


def test_bad_data_stop_a_study_before_any_job(fresh):
    fresh.set("studies", {"areas": {**COLUMBUS, "formula": "CRIME ~ INK"}})
    code, output = fresh.attempt()
    assert code == 2 and "has no column 'INK'. Did you mean 'INC'?" in output and "Traceback" not in output


def test_init_writes_a_study_that_run_finds_and_overwrites_nothing(tmp_path, capsys):
    assert main(["init", str(tmp_path / "new")]) == 0
    assert main(["init", str(tmp_path / "new")]) == 2 and "already exists" in capsys.readouterr().err
    command = [sys.executable, "-c", "from skewfield.cli.main import main; main()", "run", "--dry-run"]
    planned = subprocess.run(command, cwd=tmp_path / "new", capture_output=True, text=True, check=True).stdout
    (name, study), *_ = yaml.safe_load((tmp_path / "new/study.yaml").read_text())["studies"].items()
    assert all(f"results/{name}/fits/{variant}.parquet" in planned for variant in study["variants"])
    assert "results/flood" not in planned
