import shutil

import pytest

from skewfield.studies.flood.synthetic import generate_stations
from workflow.projects import Project, copy_project


@pytest.fixture
def fresh(tmp_path):
    return copy_project(tmp_path)


@pytest.fixture(scope="session")
def finished_once(tmp_path_factory):
    project = copy_project(tmp_path_factory.mktemp("finished"))
    stations = generate_stations(70, seed=3)
    stations.loc[4, ["name", "QMED"]] = ["=cmd() <script>alert(1)</script> 5% & $x$", None]
    stations.to_csv(project / "my stations.csv", index=False)
    project.set("stations", "my stations.csv")
    project.run()
    return project


@pytest.fixture
def finished(finished_once, tmp_path):
    """A copy of the finished project."""
    return Project(shutil.copytree(finished_once.folder, tmp_path / "copy"))
