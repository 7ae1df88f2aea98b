import subprocess

import pytest
import yaml

import skewfield
from browser.pages import AWKWARD_NAMES, check_page, inspect_page
from skewfield.studies.flood.synthetic import generate_stations
from skewfield.study.packaged import workflow_root
from skewfield.study.studies import checked_config
from support import SKEWFIELD, simulate


def run_study(folder, name, study):
    (folder / "study.yaml").write_text(yaml.safe_dump({"studies": {name: study}}))
    command = [*SKEWFIELD, "run", "--directory", str(folder), "--cores", "2"]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_check_finds_each_kind_of_fault(tmp_path):
    (tmp_path / "bad.html").write_text(
        '<img src="absent.png" width="900" style="width: 9px"><a href="#nowhere">a</a><a href="absent.html">b</a>'
        '<div style="width: 500px">wide</div><script>console.error("bad")</script>'
    )
    faults = inspect_page(tmp_path / "bad.html")[0]
    kinds = [fault.partition(":")[0] for fault in faults]
    assert set(kinds) == {"console", "request", "undecoded", "shrunk", "link", "overflow", "scripts"}
    assert kinds.count("link") == 4 and kinds.count("overflow") == 1


def test_a_study_s_report_and_the_index(tmp_path):
    data = simulate(50)
    data.loc[:3, "site"], data.loc[:3, "a"] = AWKWARD_NAMES, None  # dropped rows are listed by name
    data.to_csv(tmp_path / "sites.csv", index=False)
    title = " and ".join(AWKWARD_NAMES)
    study = {"title": title, "data": "sites.csv", "formula": "y ~ a", "coords": ["east", "north"], "id": "site"}
    done = run_study(tmp_path, "mine", {**study, "folds": 3, "variants": {"error": {}}})
    assert done.returncode == 0, done.stderr
    assert title in check_page(tmp_path / "results/report.html")
    text = check_page(tmp_path / "results/mine/report.html")
    assert title in text and all(f"\n{name}\t" in text or f"\t{name}\t" in text for name in AWKWARD_NAMES)


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_study_s_key_names_a_folder_so_must_be_plain(name):
    defaults = yaml.safe_load((workflow_root() / "config.yaml").read_text())
    with pytest.raises(skewfield.InputError, match="at studies") as refusal:
        checked_config({**defaults, "studies": {name: {}}})
    assert name in str(refusal.value)


def test_an_audit_sheet(tmp_path):
    gauges = generate_stations(70, seed=4).assign(URBEXT2000=0.0, name=AWKWARD_NAMES[0]).dropna(subset="QMED")
    gauges.to_csv(tmp_path / "gauges.csv", index=False)
    site = generate_stations(40, seed=9).drop(columns="QMED")[:1].assign(station="../x", name=" ".join(AWKWARD_NAMES))
    estimates = skewfield.qmed(site, tmp_path / "gauges.csv", return_periods=[2, 100, 1000])
    (sheet,) = skewfield.write_audit_sheets(estimates, tmp_path / "sheets")
    assert sheet.parent == tmp_path / "sheets"
    text = check_page(sheet)
    assert f"../x {' '.join(AWKWARD_NAMES)}" in text and text.count("<script>") > 2
