"""The comparison and the gains, on made-up predictions whose scores are known."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

from skewfield.evaluation.scores import assess_normal, gain_over
from skewfield.io.table import Table
from skewfield.studies.flood.positions import gauge_sites
from skewfield.studies.flood.stages.comparison import clearly_better, compare
from skewfield.studies.flood.stages.draws import Draws, paired_gain
from skewfield.studies.flood.stages.gains import gains
from skewfield.studies.flood.stages.model_names import BASELINES, readable
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.synthetic import generate_anywhere, generate_stations
from skewfield.studies.flood.uk.feh import is_urban
from support import ROOT

UK = clean_stations(Table(generate_stations(160, seed=3)), (), (), 0.03, True)
ELSEWHERE = clean_stations(Table(generate_anywhere(80, seed=3)), (), (), None, True).stations
NOISE = np.random.default_rng(0).normal(size=(3, 200))


def predictions_of(model, errors, gauges=ELSEWHERE, repeat=0):
    n = len(gauges)
    frame = assess_normal(np.ones(n), 1 + errors[:n], np.ones(n))
    labels = {"description": "", "predictor": "", "scored": True, "select_once": model.endswith("_select_once")}
    return frame.assign(
        model=model, id=gauges.station.to_numpy(), observed=1.0, repeat=repeat, converged=True, **labels
    )


def draws_of(*errors):
    rows = pd.concat([predictions_of("a", each, repeat=number) for number, each in enumerate(errors)])
    return Draws.of(rows, ELSEWHERE.station.to_numpy())


def scores_of(*tables):
    return compare(pd.concat(tables), gauge_sites(ELSEWHERE), 16, 400, 0)[0].set_index("model")


def test_one_draw_has_the_plain_block_bootstrap():
    blocks = np.arange(len(ELSEWHERE)) % 16
    expected = gain_over(*NOISE[:2, : len(blocks)], blocks, 300, 1)
    assert paired_gain(draws_of(NOISE[0]), draws_of(NOISE[1]), blocks, 300, 1) == pytest.approx(expected)


def test_a_gain_s_interval_spans_the_draws_and_their_errors_do_not_cancel():
    # Against errors of 1, the draws gain 75% and -44% in every block. Their mean prediction would gain 88%.
    found = paired_gain(
        draws_of(0.5 * NOISE[0], -1.2 * NOISE[0]), draws_of(NOISE[0]), np.arange(len(ELSEWHERE)), 200, 0
    )
    assert found == pytest.approx({"gain": 15.5, "gain_lower": -44, "gain_upper": 75})


def test_the_comparison_averages_draws_and_marks_the_strongest_baseline():
    ours = [predictions_of("recommended", size * NOISE[0], repeat=number) for number, size in enumerate((0.4, 0.6))]
    theirs = [predictions_of("gls", NOISE[0]), predictions_of("log_linear", 2 * NOISE[0])]
    scores, predictions = compare(pd.concat([*ours, *theirs]), gauge_sites(ELSEWHERE), 16, 400, 0)
    row = scores.set_index("model").loc["recommended"]
    assert scores.model[scores.strongest].tolist() == ["gls"] and "gain_6donors" not in scores
    assert (row.n, row.repeats, len(predictions)) == (len(ELSEWHERE), 2, 3 * len(ELSEWHERE))
    assert [row.gain_strongest, row.gain_strongest_lower, row.gain_strongest_upper] == pytest.approx([74, 64, 84])
    assert row.mspe == pytest.approx(0.26 * np.mean(NOISE[0, : len(ELSEWHERE)] ** 2))
    assert row.fse == pytest.approx(np.exp(np.sqrt(row.mspe)))
    assert predictions.groupby("model").squared_error.mean()["recommended"] == pytest.approx(row.mspe)


def test_only_an_honest_and_clear_lead_beats_the_recommended_model():
    ours = predictions_of("recommended", NOISE[0])
    lucky = predictions_of("lucky", 0.97 * NOISE[0, : len(ELSEWHERE)][::-1])
    scores = scores_of(ours, lucky, predictions_of("lasso_select_once", 0.1 * NOISE[0]))
    assert scores.gain_recommended["lucky"] > 0 and clearly_better(scores) is None
    scores = scores_of(ours, predictions_of("gls", 0.9 * NOISE[0]), predictions_of("mine", 0.8 * NOISE[0]))
    assert clearly_better(scores)[["model", "gain_recommended"]].tolist() == ["mine", pytest.approx(36)]
    assert clearly_better(scores.filter(regex="^(?!gain)")) is None


def test_uk_gains_by_hand_with_a_strongest_baseline_for_urban_gauges():
    urban = is_urban(UK.gauges)
    errors = {
        "recommended": 0.3 * NOISE[0, : len(urban)],
        "feh2008_1donor": np.where(urban, 2, 0.4) * NOISE[1, : len(urban)],
        "feh2008_6donors": NOISE[1, : len(urban)],
        "feh2008_6donors_urban": 0.9 * NOISE[1, : len(urban)],
        "feh2008": 3 * NOISE[1, : len(urban)],
    }
    rows = pd.concat([predictions_of(name, each, UK.gauges) for name, each in errors.items()])
    table = gains(UK.stations, {"station": rows}, 8, 200, 0, UK.gauges)
    strongest = table[table.strongest].set_index("catchments")
    assert strongest.baseline[["all", "urban"]].tolist() == ["feh2008_1donor", "feh2008_6donors_urban"]
    assert strongest.n[["all", "urban"]].tolist() == [len(UK.stations), urban.sum()]
    assert "feh2008" not in set(table.baseline) and sorted(strongest.index) == sorted(set(table.catchments))
    large = ~urban & (UK.gauges.AREA >= 250)
    ours, theirs = (np.mean(errors[name][large] ** 2) for name in ("recommended", "feh2008_1donor"))
    row = strongest.loc["250 km² or more"]
    assert [row.mspe, row.baseline_mspe, row.gain] == pytest.approx([ours, theirs, 100 * (1 - ours / theirs)])
    assert row.gain_lower < row.gain < row.gain_upper


def test_elsewhere_the_areas_split_the_stations_and_each_scheme_has_its_strongest():
    def scheme(gls, donors):
        sizes = {"recommended": 0.5, "gls": gls, "log_linear_donors": donors}
        return pd.concat([predictions_of(name, size * NOISE[0]) for name, size in sizes.items()])

    table = gains(ELSEWHERE, {"station": scheme(2, 1), "block": scheme(1, 2)}, 8, 100, 0).query("strongest")
    assert dict(zip(table.held_out, table.baseline, strict=True)) == {"station": "log_linear_donors", "block": "gls"}
    assert table.query("held_out == 'block' and catchments != 'all'").n.sum() == len(ELSEWHERE)
    np.testing.assert_allclose(table.gain, 75)


def test_the_shipped_variants_have_distinct_names_that_match_their_settings():
    variants = {}
    for file in ("workflow/studies/thesis.yaml", "config.yaml"):
        variants |= yaml.safe_load((ROOT / file).read_text(encoding="utf-8"))["variants"]
    assert [readable(name) for name in variants] == [readable(name, given) for name, given in variants.items()]
    names = [readable(name) for name in (*variants, *BASELINES, "recommended", "sife_lasso_select_once")]
    assert len(set(names)) == len(names) and not any("_" in name or "sife" in name.lower() for name in names)


def test_the_names_import_nothing_slow():
    code = "import sys, skewfield.studies.flood.stages.model_names; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
