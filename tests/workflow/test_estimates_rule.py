import json

import pytest

import skewfield
from skewfield.studies.flood.synthetic import generate_stations

pytestmark = pytest.mark.xdist_group("finished")


def test_naming_catchments_runs_the_rule_and_refits_nothing_else(finished):
    generate_stations(40, seed=8)[:2].to_csv(finished / "sites.csv", index=False)
    finished.set("qmed.return_periods", [100])
    (finished / "decided.yaml").write_text("climate_change: {percent: 20, reason: Policy}")
    finished.set("qmed.decisions", "decided.yaml")
    assert finished.run("--config", "catchments=sites.csv") == {"qmed", "tables", "html_report"}
    stored = json.loads((finished / "results/flood/qmed/estimates.json").read_text())
    options = {"return_periods": [100], "decisions": finished / "decided.yaml"}
    direct = skewfield.qmed(finished / "sites.csv", finished / "my stations.csv", **options)
    assert [site["floods"][0] for site in stored] == [pytest.approx(site["floods"][0]) for site in direct]
    assert 'href="flood/qmed/sheets/SYN0002.html"' in (finished / "results/report.html").read_text()
    assert (finished / "results/flood/qmed/sheets/SYN0002.html").exists()
