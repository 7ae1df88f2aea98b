"""A study is one folder: it can be taken away, or come from another package."""

import importlib
import os
import shutil
import subprocess
import sys

import pytest

from skewfield.kinds import kind_names
from support import ROOT, SKEWFIELD
from workflow.projects import copy_project

# For each study in turn: hide its folder, forget skewfield, and see what no longer imports or plans.
WITHOUT_EACH = """
import importlib, pathlib, sys, yaml
source = pathlib.Path("src")
for folder in sorted(path.parent for path in source.glob("skewfield/studies/*/study.py")):
    hidden = folder.rename(folder.name)
    for name in [name for name in sys.modules if name.startswith("skewfield")]:
        del sys.modules[name]
    importlib.invalidate_caches()
    import skewfield
    from skewfield.kinds import kind_names, load_kind
    from skewfield.study.studies import plan_studies
    for name, home in skewfield._HOMES.items():
        assert home.startswith(f"studies.{folder.name}.") or getattr(skewfield, name)
    assert folder.name not in kind_names() and all(map(load_kind, kind_names()))
    other = "variogram" if folder.name != "variogram" else "proxy"
    config = yaml.safe_load(pathlib.Path("config.yaml").read_text())
    config |= yaml.safe_load((source / f"skewfield/studies/{other}/examples/{other}.yaml").read_text())
    assert plan_studies(config).running
    hidden.rename(folder)
    print(folder.name)
"""
PLUGIN = """
from skewfield.io.readers import read_table
from skewfield.kinds import Part, Result, pick
from .numbers import average

FILES = ("data",)
SCHEMA = "{required: [data, value], properties: {data: {$ref: '#/$defs/path'}, value: {}}}"
def parts(study):
    return {"means": Part(means, pick(study, "value"), files=("data",))}
def means(settings, needs):
    return Result({}, {"mean": average(read_table(settings["data"]).numbers(settings["value"]))})
def report(page, study):
    page.lead(f"The average is {study['means'].details['mean']:.1f}.")
"""


def test_the_rest_works_without_any_one_study(tmp_path):
    project = copy_project(tmp_path)
    environment = {**os.environ, "PYTHONPATH": str(project / "src")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_EACH], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert set(done.stdout.split()) == set(kind_names()) - {"plume_simulation"}  # which is within groundwater's
    shutil.rmtree(project / "src/skewfield/studies/flood")
    project.set("examples", {"mine": {"kind": "proxy", "example": True, "proxy": "a ~ 1"}})
    assert "study_report/mine" in project.planned()


def test_a_kind_from_another_package_runs_and_reruns_when_it_is_edited(tmp_path):
    files = {
        "site/mine/__init__.py": "",
        "site/mine/study.py": PLUGIN,
        "site/mine/numbers.py": "def average(values): return values.mean()",
        "site/mine/examples/averages.yaml": "studies: {a: {kind: averages, data: d.csv, value: v}}",
        "site/mine-1.dist-info/METADATA": "Name: mine\nVersion: 1\n",
        "site/mine-1.dist-info/entry_points.txt": "[skewfield.kinds]\naverages = mine.study\n",
        "d.csv": "v,w\n1,0\n2,0\n9,0\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    def skewfield(*arguments):
        path = os.pathsep.join([str(tmp_path / "site"), os.environ.get("PYTHONPATH", "")])
        environment = {**os.environ, "PYTHONPATH": path}
        done = subprocess.run([*SKEWFIELD, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    skewfield("init", ".", "--example", "averages")
    assert "The average is 4.0." in skewfield("run")
    (tmp_path / "site/mine/numbers.py").write_text("def average(values): return sorted(values)[1]")
    assert "rule part" in skewfield("run", "--dry-run")


@pytest.mark.parametrize(
    ("earlier", "present"),
    [
        ("skewfield.flood.nrfa.download", "skewfield.studies.flood.uk.nrfa.download"),
        ("skewfield.groundwater.experiment", "skewfield.studies.groundwater.plume_simulation.experiment"),
    ],
)
def test_the_import_paths_of_earlier_manuals_give_the_same_modules(earlier, present):
    assert importlib.import_module(earlier) is importlib.import_module(present)
    assert sys.modules[present].__name__ == present and not (ROOT / "src" / earlier.replace(".", "/")).exists()
    subprocess.run([sys.executable, "-c", f"import {earlier}; {earlier}.__doc__.strip()"], check=True)
