import pandas as pd

from skewfield.io.artefacts import write_artefact
from skewfield.io.table_sets import write_tables
from skewfield.studies.flood.report import answer
from skewfield.studies.flood.report.results import Results


def results_with(folder, lasso_gain_lower):
    scores = pd.DataFrame({"model": ["log_linear", "gls", "sife_lasso", "recommended"], "fse": [1.9, 1.8, 1.5, 1.6]})
    scores = scores.assign(n=80, mspe=scores.fse, select_once=False, strongest=scores.model == "gls")
    scores = scores.assign(gain_strongest=30, gain_strongest_lower=20, gain_strongest_upper=40, gain_recommended=25)
    scores = scores.assign(gain_recommended_lower=[-9, -9, lasso_gain_lower, 0], gain_recommended_upper=50)
    gains = pd.DataFrame({"baseline": ["gls", "log_linear"], "strongest": [False, True], "gain": [9, -4]})
    gains = gains.assign(held_out="block", catchments="all", gain_lower=-12, gain_upper=3)
    stored = {
        "scores": ("comparison", scores, {"sife_lasso": {}}),
        "gains": ("gains", gains, {}),
        "stations": (
            "stations",
            pd.DataFrame({"profile": ["general"]}),
            {"synthetic": False, "flow_kind": "daily means"},
        ),
    }
    for key, (kind, frame, details) in stored.items():
        write_artefact(folder / key, kind, frame, details)
    return Results({key: folder / key for key in stored})


def test_the_answer_quotes_the_strongest_baseline_of_each_scheme(tmp_path):
    results = results_with(tmp_path, lasso_gain_lower=-1)
    (sentence,) = answer.sentences(results)
    assert "30% lower, and 4% higher with whole regions held out, where the difference is not" in answer.headline(
        results
    )
    assert "better than the strongest baseline, “Generalised least squares”" in sentence and "daily means" in sentence
    assert "not clearly different from the strongest there, “Log-linear regression”" in sentence


def test_a_model_that_clearly_beats_the_recommended_one_leads(tmp_path):
    results = results_with(tmp_path, lasso_gain_lower=1)
    name = "Spatial error, skew-normal, lasso"
    for words in (answer.headline(results), answer.sentences(results)[0]):
        assert f"“{name}” clearly beats the recommended model" in words and "1.50, against 1.60" in words
    assert next(iter(answer.key_figures(results).items())) == (name, "×1.50")


def test_the_rarest_flood_is_set_against_the_strongest_real_baseline(tmp_path):
    methods = ["recommended", "constant_growth", "quantile_regression", "feh_pooling"]
    scores = pd.DataFrame({"method": methods, "mspe": [0.25, 0.24, 0.5, 0.3], "gain": [None, -4, 50, 17]})
    scores = scores.assign(n=50, coverage_95=0.94, gain_lower=scores.gain - 9, gain_upper=scores.gain + 9)
    both = pd.concat([scores.assign(return_period=100), scores.assign(return_period=10, mspe=0.1)])
    write_tables(tmp_path, {"scores": both}, {}, {})
    words = answer.on_the_rarest_flood(Results({"floods": tmp_path}))
    assert "100-year flood is typically a factor of 1.65" in words and "held at 94.0%" in words
    assert "better than the strongest baseline, “FEH with pooling” (mean squared error 17% lower" in words
    assert "not clearly different from the same QMED with one growth curve" in words
    assert answer.on_the_rarest_flood(Results({})) == ""
