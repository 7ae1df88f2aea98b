import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skewfield
from skewfield.io.artefacts import read_artefact
from skewfield.io.files import file_hash
from support import FLOOD_FORMULA, FLOOD_ROLES

pytestmark = [pytest.mark.xdist_group("finished"), pytest.mark.filterwarnings("ignore::skewfield.errors.DataWarning")]


def test_the_workflow_agrees_with_the_library(finished_once):
    stations = pd.read_parquet(finished_once / "results/flood/stations.parquet")
    comparison = pd.read_csv(finished_once / "results/flood/comparison.csv", index_col="model")
    direct = skewfield.cross_validate(FLOOD_FORMULA, stations, predictor="local", **FLOOD_ROLES)
    assert list(comparison.columns[:4]) == ["n", "mspe", "mae", "coverage_95"]
    assert comparison.mspe["sife_normal"] == pytest.approx(direct.mspe)
    lasso = skewfield.cross_validate(
        f"{FLOOD_FORMULA} + PROPWET + FPEXT", stations, predictor="local", select="lasso", **FLOOD_ROLES
    )
    assert comparison.mspe[["chosen", "chosen_select_once"]].tolist() == pytest.approx(
        [lasso.mspe, lasso.select_once.mspe]
    )
    swept = pd.read_parquet(finished_once / "results/flood/sweeps.parquet").query("metric == 'aic'")
    assert swept.value.item() == pytest.approx(
        skewfield.fit(FLOOD_FORMULA, stations, weights="knn:4", **FLOOD_ROLES).aic
    )
    new = stations[:3].assign(station_x=stations.station_x + 5000)
    saved = skewfield.load(finished_once / "results/flood/fits/sife_normal.parquet")
    expected = skewfield.fit(FLOOD_FORMULA, stations, **FLOOD_ROLES).predict(new)
    with pytest.warns(skewfield.DataWarning, match="synthetic"):
        np.testing.assert_allclose(saved.predict(new).QMED_upper, expected.QMED_upper)


def test_everything_says_synthetic_and_text_stays_text(finished_once):
    flood, page = finished_once / "results/flood", (finished_once / "results/report.html").read_text()
    assert all(
        (pd.read_csv(file).data == "synthetic").all()
        for file in [flood / "comparison.csv", *flood.glob("tables/*.csv")]
    )
    assert all("(synthetic data)" in file.read_text() for file in flood.glob("tables/*.tex"))
    assert "Synthetic data" in page and "&lt;script&gt;" in page and "<script" not in page
    assert page.count('src="data:image/png') == page.count("<img") == len(list((flood / "figures").glob("*.png")))
    assert page.count('id="table-') == len(list((flood / "tables").glob("*.csv")))
    assert ",'=cmd()" in (flood / "tables/dropped.csv").read_text()
    assert r"5\% \& \$x\$" in (flood / "tables/dropped.tex").read_text()


def test_artefacts_record_their_settings_and_inputs(finished_once):
    record = read_artefact(finished_once / "results/flood/fits/on_band.parquet", "model").provenance
    assert record["settings"]["variant"]["errors"] == "skew-normal"
    assert record["inputs"]["results/flood/terms.parquet"] == file_hash(finished_once / "results/flood/terms.parquet")


def test_snakemake_s_own_report(finished):
    finished.run("--report", "own.html")
    assert "comparison.csv" in (finished / "own.html").read_text()


def test_a_run_killed_again_and_again_ends_with_the_same_results(finished_once, fresh):
    for name in ("config.yaml", "my stations.csv"):
        shutil.copy(finished_once / name, fresh / name)
    scores = "results/flood/comparison.parquet"  # test_any_history.py kills the jobs that draw
    for jobs_started in (3, 10):
        process = fresh.start(scores, start_new_session=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while len(list((fresh / "results/logs").rglob("*.log"))) < jobs_started and process.poll() is None:
            time.sleep(0.01)
        assert process.poll() is None
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    fresh.run(scores)
    made = [file.relative_to(fresh.folder) for file in (fresh / "results/flood").rglob("*") if file.is_file()]
    assert Path(scores) in made
    assert [str(name) for name in made if (fresh / name).read_bytes() != (finished_once / name).read_bytes()] == []
