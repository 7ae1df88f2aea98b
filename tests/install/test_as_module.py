import subprocess
import sys

import pytest

from skewfield.studies.flood.synthetic import generate_stations
from support import simulate

SNAKEFILE = """
from skewfield.study.packaged import snakefile

module skewfield:
    snakefile: snakefile()
    config: {config!r}
    {moved}

use rule * from skewfield {renamed}

onstart:
    skewfield.onstart()

rule mine:
    default_target: True
    input: "{results}/report.html"
    output: "copy.html"
    shell: "cp {{input}} {{output}}"
"""
STUDY = {"data": "d.csv", "formula": "y ~ a", "coords": ["east", "north"], "folds": 2, "variants": {"error": {}}}
PLAIN = {"moved": "", "renamed": "", "results": "results"}
PREFIXED = {"moved": 'prefix: "spatial"', "renamed": "as skewfield_*", "results": "spatial/results"}
REPLACED = {"moved": 'replace_prefix: {"results/": "out/"}', "renamed": "", "results": "out"}


def run(folder, config, layout, *arguments):
    simulate(40).to_csv(folder / "d.csv", index=False)
    (folder / "Snakefile").write_text(SNAKEFILE.format(config=config, **layout))
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.returncode, done.stdout


def test_a_study_runs_under_a_prefix_with_renamed_rules(tmp_path):
    code, output = run(tmp_path, {"studies": {"tiny": STUDY}}, PREFIXED)
    assert code == 0 and "skewfield_fit" in output, output
    assert 'href="tiny/report.html"' in (tmp_path / "copy.html").read_text()
    assert "seed: 2018" in (tmp_path / "spatial/results/tiny/report.html").read_text()  # a default
    assert not (tmp_path / "results").exists()
    (tmp_path / "spatial/results/tiny/tables/comparison.csv").unlink()
    code, output = run(tmp_path, {"studies": {"tiny": STUDY}}, PREFIXED, "--dry-run")
    assert "comparison.csv was missing" in output and "rule mine" in output and "skewfield_fit" not in output


@pytest.mark.parametrize("layout", [PLAIN, PREFIXED, REPLACED], ids=["plain", "prefixed", "replaced"])
def test_the_flood_study_is_planned(tmp_path, layout):
    generate_stations(70, seed=3).to_csv(tmp_path / "s.csv", index=False)
    config = {"stations": "s.csv", "catchments": "s.csv", "variants": {"error_ged": None}}
    code, output = run(tmp_path, config, layout, "--dry-run")
    assert code == 0, output
    assert f"{layout['results']}/flood/fits/error_t.parquet" in output and "error_ged.parquet" not in output
    assert "select:\n    input: " + layout["results"] + "/flood/terms.parquet" in output


def test_bad_data_stop_the_importing_workflow_before_any_job(tmp_path):
    code, output = run(tmp_path, {"studies": {"tiny": {**STUDY, "formula": "y ~ absent"}}}, PLAIN)
    assert code == 2 and "no column 'absent'" in output and "Traceback" not in output
