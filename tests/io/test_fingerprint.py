import json
import os
import shutil
import subprocess
import sys

import pytest

from skewfield.io import fingerprint
from skewfield.io.fingerprint import Library
from skewfield.studies.flood.synthetic import generate_stations
from support import ROOT, SKEWFIELD

PACKAGE = {
    "__init__.py": "from importlib import import_module\n",
    "a/__init__.py": "",
    "a/near.py": "",
    "a/page.j2": "{% include 'inner.j2' %}",
    "a/inner.j2": "",
    "far.py": "",
    "home.py": "from . import far\n",
    "unused.py": "",
}


@pytest.fixture
def used(tmp_path):
    """Which files of a small package count for a script that imports skewfield.a.user, given that module's text."""

    def files(text, script="import skewfield.a.user"):
        for name, content in {**PACKAGE, "a/user.py": text}.items():
            (file := tmp_path / "skewfield" / name).parent.mkdir(parents=True, exist_ok=True)
            file.write_text(content)
        (tmp_path / "script.py").write_text(script)
        found = Library(tmp_path / "skewfield", {"fit_process": "home"}).files_used_by(tmp_path / "script.py")
        return {file.stem for file in found} - {"script", "__init__", "user"}

    return files


EVERYTHING = {"near", "page", "inner", "far", "home", "unused"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", set()),
        ("from . import near", {"near"}),
        ("from .near import thing", {"near"}),
        ("from ..far import thing", {"far"}),
        ("from .. import far", {"far"}),
        ("import os, skewfield.far as f", {"far"}),
        ("x = 1; from skewfield.a import \\\n near", {"near"}),
        ("from skewfield import (  # a comment (with brackets)\n far)", {"far"}),
        ("class A:\n def f(self):\n  try: pass\n  except OSError: from skewfield import far", {"far"}),
        ("from skewfield import fit_process", {"home", "far"}),
        ("import skewfield\nskewfield.fit_process(1).params", {"home", "far"}),
        ("import skewfield as sf\ndef f(): return [sf.fit_process]", {"home", "far"}),
        ("import skewfield.a.near\nskewfield.fit_process", {"near", "home", "far"}),
        ("import skewfield\nskewfield.__version__", set()),
        ("if TYPE_CHECKING:\n from . import near\nelse:\n from .. import far", {"far"}),
        ("TEMPLATE = 'page.j2'", {"page", "inner"}),
        ("import skewfield\ngetattr(skewfield, name)", EVERYTHING),
        ("from skewfield import *", EVERYTHING),
        ("from importlib import import_module", EVERYTHING),
        ("__import__(name)", EVERYTHING),
        ("def broken(:", EVERYTHING),
    ],
)
def test_every_way_of_importing_is_followed(used, text, expected):
    assert used(text) == expected


def test_a_damaged_memory_of_imports_is_passed_over(used, tmp_path, monkeypatch):
    monkeypatch.setenv("SKEWFIELD_CACHE", str(tmp_path / "cache"))
    before = Library().fingerprint(ROOT / "scripts/index.py")
    (memory,) = (tmp_path / "cache").iterdir()
    assert Library().fingerprint(ROOT / "scripts/index.py") == before
    memory.write_text(memory.read_text()[:-40])
    assert Library().fingerprint(ROOT / "scripts/index.py") == before


def test_an_upgrade_changes_the_fingerprints_of_what_uses_the_library(monkeypatch):
    def fingerprints():
        library = Library()
        return [library.fingerprint(ROOT / f"scripts/{name}.py") for name in ("fit", "figures")]

    installed, (fit, figures) = fingerprint._version, fingerprints()
    monkeypatch.setattr(fingerprint, "_version", lambda name: "99" if name == "matplotlib" else installed(name))
    assert fingerprints() == [fit, {**figures, "matplotlib": "99"}]
    monkeypatch.setattr(fingerprint, "_version", lambda name: "99" if name == "scipy" else installed(name))
    assert fingerprints() == [{**fit, "scipy": "99"}, {**figures, "scipy": "99"}]
    assert fingerprint.whole_fingerprint()["scipy"] == "99"


def test_every_library_that_a_job_imports_has_a_version():
    library = Library()
    for script in (ROOT / "scripts").glob("*.py"):
        assert "absent" not in library.fingerprint(script, "skewfield.*").values(), script.name


def test_fingerprints_cover_all_that_python_imports():
    code = """
import runpy, sys
for script in sys.argv[1:]:
    for name in [name for name in sys.modules if name.startswith("skewfield")]:
        del sys.modules[name]
    runpy.run_path(script)
    print(*(module.__file__ for name, module in sys.modules.items() if name.startswith("skewfield")), sep="|")
"""
    scripts = sorted((ROOT / "scripts").glob("*.py"))
    printed = subprocess.run([sys.executable, "-c", code, *scripts], capture_output=True, text=True, check=True).stdout
    for script, line in zip(scripts, printed.splitlines(), strict=True):
        assert set(line.split("|")) <= set(map(str, Library().files_used_by(script))), script.name


def test_a_saved_flood_model_does_not_survive_an_edit_to_its_kernel(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src")
    generate_stations(60, seed=4).to_csv(tmp_path / "stations.csv", index=False)
    generate_stations(40, seed=9)[:1].assign(station="new").to_csv(tmp_path / "site.csv", index=False)

    def estimate(cache):
        command = [*SKEWFIELD, "qmed", "site.csv", "--stations", "stations.csv", "--json", "--cache", cache]
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "src")}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return json.loads(done.stdout)[0]["qmed"]

    before = estimate("kept")
    # The kernel's own code, which leaves its description as it was.
    (kernel,) = (tmp_path / "src").rglob("catchment_kernel.py")
    kernel.write_text(kernel.read_text().replace("squared_distance / 4", "squared_distance / 400"))
    assert estimate("kept") == estimate("empty") != before
