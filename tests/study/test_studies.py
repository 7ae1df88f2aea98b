import numpy as np
import pytest
import yaml
from snakemake.utils import update_config

from skewfield import InputError
from skewfield.report.figures.sites import site_maps
from skewfield.study.config_files import for_snakemake
from skewfield.study.packaged import ready_configs
from skewfield.study.studies import plan_studies
from support import ROOT

MINE = "{data: 'libpysal:baltim/baltim.shp', formula: PRICE ~ AGE"


def chosen(changes):
    config = yaml.safe_load((ROOT / "config.yaml").read_text())
    update_config(config, yaml.safe_load(changes))
    return list(plan_studies(config, [ROOT / "x"]).running)


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ("{}", ["flood", "baltimore"]),
        ("stations: s.csv", ["flood"]),
        (f"studies: {{a: {MINE}}}}}", ["a"]),
        (f"{{stations: s.csv, studies: {{a: {MINE}}}}}}}", ["flood", "a"]),
        ("run: baltimore", ["baltimore"]),
    ],
)
def test_the_studies_that_were_given_data_run(changes, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").touch()
    assert chosen(changes) == names


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("run: [baltimor]", "Did you mean 'baltimore'"),
        (f"studies: {{a: {MINE}, fold: 3}}}}", "at studies.a: the key 'fold' is unknown. Did you mean 'folds'"),
        (f"studies: {{a: {MINE}, kind: regresion}}}}", "Did you mean 'regression'"),
        (f"studies: {{a: {MINE}, weights: knn}}}}", "at studies.a: .*whole number of neighbours"),
        (f"studies: {{a: {MINE}, variants: {{b: {{errors: t}}}}}}}}", "at studies.a.variants.b.errors"),
        (f"studies: {{flood: {MINE}}}}}", "taken"),
        ("studies: {a: {data: nowhere.csv, formula: y ~ x}}", "no such file"),
        ("studies: {a: {formula: y ~ x}}", "'data' is a required"),
    ],
)
def test_faults_of_a_study_s_block(changes, message):
    with pytest.raises(InputError, match=message):
        chosen(changes)


@pytest.mark.parametrize("file", ready_configs().values(), ids=lambda file: file.stem)
def test_every_ready_config_is_valid(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "synthetic_sales.csv").touch()
    assert chosen(file.read_text())


def test_a_map_of_many_sites_shows_cell_means(tmp_path):
    xy = np.random.default_rng(0).uniform(size=(200_000, 2))
    figure = site_maps(xy, {"east": xy[:, 0]}, "x")
    mesh = figure.axes[0].collections[0]
    centres = (mesh.get_coordinates()[:-1, :-1, 0] + mesh.get_coordinates()[1:, 1:, 0]) / 2
    assert np.abs(mesh.get_array() - centres).max() < 1 / 250
    figure.savefig(tmp_path / "map.pdf")
    assert (tmp_path / "map.pdf").stat().st_size < 300_000


def test_null_removes_a_key_unless_it_has_a_meaning():
    config = yaml.safe_load((ROOT / "config.yaml").read_text())
    block = {"kind": "cox_frailty", "example": True, "time": "days", "event": "died", "censored": None, "draws": None}
    settings = plan_studies(config | {"studies": {"a": block}}).running["a"].settings
    assert settings["censored_code"] is None and settings["draws"] == 1500


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_key_given_twice_is_named_with_its_lines(tmp_path, encoding):
    text = "studies:\n  a:\n    variants:\n      ols: {model: ols}\n      ols: {model: error}\n"
    text += "  b: {variants: {ols: {}}}\n"
    (tmp_path / "study.yaml").write_text(text, encoding=encoding)
    given = for_snakemake(str(tmp_path / "study.yaml"), str(tmp_path))
    notes = plan_studies(yaml.safe_load((ROOT / "config.yaml").read_text()), [given]).notes
    assert notes == ["study.yaml, lines 4 and 5: 'ols' is given twice, and only the second counts."]
