import os
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
import yaml

from support import ROOT

pytestmark = pytest.mark.xdist_group("wheel")


def call(*command, cwd=ROOT):
    """As from a shell in which no environment is active."""
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(command, cwd=cwd, env={**environment, "PATH": os.defpath}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(kind, folder, source=ROOT):
    call(sys.executable, "-c", f"import sys, hatchling.build as b; b.build_{kind}(sys.argv[1])", folder, cwd=source)
    (built,) = folder.iterdir()
    return built


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build("wheel", tmp_path_factory.mktemp("wheel"))


def test_the_wheel_holds_the_library_and_the_workflow(wheel):
    files = [ROOT / "Snakefile", ROOT / "config.yaml", ROOT / "environment.yml"]
    files += [file for name in ("workflow", "scripts", "profiles") for file in (ROOT / name).rglob("*.*")]
    expected = {f"skewfield/packaged/{file.relative_to(ROOT)}" for file in files}
    expected |= {str(file.relative_to(ROOT / "src")) for file in (ROOT / "src/skewfield").rglob("*.*")}
    held = {name for name in contents(wheel) if ".dist-info/" not in name}
    assert held == {name for name in expected if "__pycache__" not in name}


def test_the_wheel_s_environment_needs_no_checkout(wheel):
    listed = yaml.safe_load(contents(wheel)["skewfield/packaged/environment.yml"])["dependencies"][-1]["pip"]
    assert sorted(listed) == sorted(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])


def test_the_sdist_builds_the_same_wheel(wheel, tmp_path):
    with tarfile.open(build("sdist", tmp_path / "sdist")) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (source,) = (tmp_path / "source").iterdir()
    assert contents(build("wheel", tmp_path / "wheel", source)) == contents(wheel)


def test_an_editable_install_holds_no_copy_that_could_go_stale(tmp_path):
    (only,) = [text for name, text in contents(build("editable", tmp_path)).items() if ".dist-info/" not in name]
    assert Path(only.decode().strip()) == ROOT.resolve() / "src"


def test_init_and_run_from_the_wheel(wheel, tmp_path):
    home, folder = tmp_path / "new environment", tmp_path / "mon étude"
    venv.create(home, symlinks=True)
    python = home / "bin/python"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", "--no-compile", wheel)
    # Borrow the dependencies. A folder named in a .pth file has its own .pth files ignored, so the checkout stays out.
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    folder.mkdir()
    found = call(python, "-c", "from skewfield.study.packaged import snakefile; print(snakefile())", cwd=folder)
    assert Path(found.strip()) == packages.resolve() / "skewfield/packaged/Snakefile"

    assert "results/flood/comparison.csv" in call(home / "bin/skewfield", "run", "--dry-run", cwd=folder)
    call(home / "bin/skewfield", "init", ".", cwd=folder)
    config = yaml.safe_load((folder / "study.yaml").read_text())
    config["studies"]["houses"] |= {"folds": 2, "variants": {"error": {}}}
    (folder / "study.yaml").write_text(yaml.safe_dump(config))
    call(home / "bin/skewfield", "run", cwd=folder)
    assert 'href="houses/report.html"' in (folder / "results/report.html").read_text()
    assert "data:image/png" in (folder / "results/houses/report.html").read_text()
