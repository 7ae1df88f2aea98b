import os

import pandas as pd
import pytest

pytestmark = pytest.mark.xdist_group("finished")
FIGURES = {"figures_maps", "figures_additive", "figures_residuals", "figures_validation"}
SUMMARIES = {"compare", "tables", "figures_validation", "html_report"}


def test_a_second_run_does_nothing(finished):
    assert finished.run() == set()


def test_a_new_variant_runs_its_own_jobs_and_the_summaries(finished):
    finished.set("variants.new", {"terms": "six", "model": "lag", "errors": "student-t"})
    assert finished.run() == {"fit/new", "validate/new", *SUMMARIES}
    assert "new" in pd.read_csv(finished / "results/flood/comparison.csv").model.tolist()


def test_a_figure_setting_refits_nothing(finished):
    finished.set("figures.dpi", 45)
    assert finished.run() == {*FIGURES, "html_report"}


def test_a_changed_graph_keeps_cleaning_and_the_other_graph(finished):
    finished.set("graphs.band.weights", "knn:5")
    own = {"weights/band", "explore_dependence/band", "fit/on_band", "validate/on_band", "figures_maps"}
    assert finished.run() == own | SUMMARIES


@pytest.mark.parametrize(
    ("module", "jobs"),
    [
        ("weights/deletion.py", {"validate/sife_normal", "validate/on_band", *SUMMARIES}),
        ("flood/feh.py", {"baselines", *SUMMARIES}),
        ("report/figures/maps.py", {"figures_maps", "html_report"}),
        ("report/report.css", {"html_report"}),
        ("cli/main.py", set()),
    ],
)
def test_a_library_edit_reruns_only_what_uses_it(finished, module, jobs):
    finished.append(f"src/skewfield/{module}", "\n")
    assert finished.run() == jobs


def test_changed_data_rerun_everything_even_with_an_old_date(finished):
    table, comparison = finished / "my stations.csv", finished / "results/flood/comparison.csv"
    stations, before = pd.read_csv(table), pd.read_csv(comparison)
    stations.assign(QMED=stations.QMED.mask(stations.index < 3, 1e6)).to_csv(table, index=False)
    os.utime(table, (0, 0))
    assert finished.run() == set(finished.logs())
    assert (pd.read_csv(comparison).mspe > before.mspe).all()
