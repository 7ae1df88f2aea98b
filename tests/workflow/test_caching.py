import os

import pandas as pd
import pytest

pytestmark = pytest.mark.xdist_group("finished")
FIGURES = {"figures_maps", "figures_additive", "figures_residuals", "figures_validation"}
FIGURES |= {"figures_selection", "figures_simulations", "figures_sweeps", "figures_structure"}
SUMMARIES = {"compare", "tables", "figures_validation", "figures_selection", "html_report"}


def kinds(jobs):
    return {job.split("/")[0] for job in jobs}


def test_a_second_run_does_nothing(finished):
    assert finished.run() == set()


def test_a_new_variant_runs_its_own_jobs_and_the_summaries(finished):
    finished.set("variants.new", {"terms": "six", "model": "lag", "errors": "student-t"})
    assert finished.planned() == {"fit/new", "validate/new", *SUMMARIES}
    assert finished.run("results/flood/comparison.csv") == {"fit/new", "validate/new", "compare", "tables"}
    assert "new" in pd.read_csv(finished / "results/flood/comparison.csv").model.tolist()


def test_a_figure_setting_refits_nothing(finished):
    finished.set("figures.dpi", 45)
    assert finished.planned() == {*FIGURES, "html_report"}


def test_a_changed_graph_keeps_cleaning_and_the_other_graph(finished):
    finished.set("graphs.band.weights", "knn:5")
    own = {"weights/band", "explore_dependence/band", "fit/on_band", "validate/on_band", "figures_maps"}
    assert finished.planned() == own | SUMMARIES


@pytest.mark.parametrize(
    ("module", "jobs"),
    [
        ("weights/deletion.py", {"validate", "sweep_point", "gather_sweeps", "figures_sweeps", *SUMMARIES}),
        ("studies/flood/report/figures/maps.py", {"figures_maps", "html_report"}),
        ("report/report.css", {"html_report"}),
        ("cli/main.py", set()),
    ],
)
def test_a_library_edit_reruns_only_what_uses_it(finished, module, jobs):
    finished.append(f"src/skewfield/{module}", "\n")
    assert kinds(finished.planned()) == jobs


def test_more_replicates_run_only_the_new_batches_and_batch_size_changes_nothing(finished):
    summaries = {"summarise_simulations", "figures_simulations", "tables", "html_report"}
    finished.set("simulations.tiny.replicates", 9)
    assert finished.planned() == {"simulate/tiny/n_90/7-9", *summaries}
    finished.run("results/flood/replicates.parquet")
    in_threes = pd.read_parquet(finished / "results/flood/replicates.parquet")
    finished.set("simulations.tiny.batch", 9)
    finished.run("results/flood/replicates.parquet")
    pd.testing.assert_frame_equal(
        pd.read_parquet(finished / "results/flood/replicates.parquet"), in_threes, check_exact=True
    )


def test_a_new_sweep_value_runs_only_its_jobs(finished):
    finished.set("sweeps.near.over.k", [6, 4])
    jobs = finished.planned()
    assert kinds(jobs) == {"weights", "sweep_point", "gather_sweeps", "figures_sweeps", "tables", "html_report"}
    assert len(jobs) == 6 and all("_6" in job for job in jobs if "/" in job)
    finished.run("results/flood/sweeps.parquet")
    table = pd.read_parquet(finished / "results/flood/sweeps.parquet")
    assert table.query("metric == 'mspe'").k.tolist() == [6, 4]


def test_changed_data_rerun_everything_even_with_an_old_date(finished):
    table = finished / "my stations.csv"
    stations = pd.read_csv(table)
    stations.assign(QMED=stations.QMED.mask(stations.index < 3, 1e6)).to_csv(table, index=False)
    os.utime(table, (0, 0))
    assert finished.planned() == set(finished.logs())
    finished.run("results/flood/stations.parquet")
    assert pd.read_parquet(finished / "results/flood/stations.parquet").QMED.max() == 1e6
