import json

import pandas as pd
import pytest
from in_process import ready_blocks, run_study

from skewfield.errors import InputError
from skewfield.report.figures.dependence import coefficient_figure
from skewfield.studies.extremes.api import fit_extremes
from skewfield.studies.extremes.synthetic import generate_maxima
from skewfield.studies.flood.frequency.joint_floods import RULE, SAME_YEAR, joint_floods
from support import reference

MADE = generate_maxima(1, sites=12, years=40)
WIDE, STATIONS = MADE["data"], MADE["stations"]
LONG = WIDE.melt("year", var_name="station", value_name="flow").dropna().reset_index(drop=True)
GAUGES = STATIONS.assign(name="River " + STATIONS["station"], centroid_x=STATIONS.x * 1e3, centroid_y=STATIONS.y * 1e3)
PEAKS = LONG.rename(columns={"year": "water_year"})
QUICK = {"models": ["brown-resnick"], "resamples": 20}


def test_swiss_rainfall():
    files = (reference(f"data/proceedings/swiss_rain_{name}.csv") for name in ("maxima", "stations"))
    fit = fit_extremes(*files, coords=["x_km", "y_km"], edges=[0, 10, 20, 40, 80], **QUICK | {"resamples": 0})
    assert fit.binned["pairs"].tolist() == [87, 301, 899, 1543]
    assert fit.binned["theta"].tolist() == pytest.approx([1.320, 1.407, 1.492, 1.592], abs=5e-4)
    assert fit.best.process.parameters["rho"] == pytest.approx(35.91, abs=0.01)
    assert fit.best.process.parameters["alpha"] == pytest.approx(0.623, abs=5e-4)
    assert fit.best.log_likelihood == pytest.approx(-567084.8, abs=0.05)
    assert fit.converged


def test_neither_form_nor_row_order_matters():
    wide = fit_extremes(WIDE, STATIONS, **QUICK)
    long = fit_extremes(LONG.sample(frac=1, random_state=1), STATIONS[::-1], value="flow", **QUICK)
    assert wide.summary() == long.summary()
    pd.testing.assert_frame_equal(wide.joint(["s01", "s05"]), long.joint(["s05", "s01"]))


def test_short_records_are_listed_and_twin_positions_are_not_paired():
    stations = STATIONS.copy()
    stations.loc[1, ["x", "y"]] = stations.loc[0, ["x", "y"]]
    fit = fit_extremes(WIDE.assign(s12=WIDE["s12"][:5]), stations, margins="gev", **QUICK)
    assert fit.converged
    assert fit.pairs == 11 * 10 / 2 - 1
    assert "different ones: s12." in fit.summary()


def test_made_up_maxima_are_said_to_be_so():
    fit = fit_extremes(WIDE.assign(synthetic=1), STATIONS, **QUICK | {"resamples": 0})
    assert fit.warnings[:-1] == fit.cautions
    assert "synthetic" in fit.warnings[-1]


@pytest.mark.parametrize(
    ("data", "stations", "options", "message"),
    [
        (pd.concat([LONG, LONG[:1]]), STATIONS, {"value": "flow"}, "s01 already has a maximum"),
        (LONG, STATIONS[1:], {"value": "flow"}, "s01 is not in"),
        (LONG, STATIONS, {}, "name its column with 'value'"),
        (WIDE.assign(s03="high"), STATIONS, {}, "column 's03': 'high' is not a number"),
        (WIDE, STATIONS.assign(y=STATIONS["y"][1:]), {}, "row 0, column 'y'"),
        (WIDE[:6], STATIONS, {}, "Give at least 3"),
        (WIDE, STATIONS, {"max_distance": 0.1}, "Raise max_distance"),
        (WIDE, STATIONS, {"models": ["smyth"]}, "Did you mean 'smith'"),
    ],
)
def test_bad_input(data, stations, options, message):
    with pytest.raises(InputError, match=message):
        fit_extremes(data, stations, **options)


def test_example(tmp_path):
    changes = {"models": ["smith", "brown-resnick"], "resamples": 20, "screen": {"return_period": 20, "quantile": 0.7}}
    study, page = run_study(ready_blocks("extremes")["maxima"] | changes, tmp_path)
    assert study["fit"].details["best"] == "brown-resnick"
    every = study["joint"]["joint"].query("event == 'all'")
    assert (every["independent"] < every["probability"]).all()
    assert every["probability"].between(every["lower"], every["upper"]).all()
    assert study["damage"]["states"].filter(like="P(").sum(axis=1).tolist() == pytest.approx([1] * 9)
    assert page.synthetic
    assert page.leads[0].startswith("The chance that s01, s02, s03 all pass")
    assert any("not the same storm" in text for text in page.cautions)


def test_joint_floods():
    tables, details = joint_floods(GAUGES, PEAKS, [], [2, 100], 1)
    assert len(details["gauges"]) == 3
    assert {RULE, SAME_YEAR} <= set(json.loads(json.dumps(details, allow_nan=False))["notes"])
    assert abs(details["rho"] - 30) < 3 * details["rho_se"]
    halves = tables["joint"].query("return_period == 2")
    assert halves["years"].iloc[0] == len(WIDE[details["gauges"]].dropna())
    assert halves["observed"].tolist() == pytest.approx(halves["expected"].tolist(), abs=6)
    assert halves["independent"].tolist() == pytest.approx([7 / 8, 1 / 2, 1 / 8])
    assert "Brown-Resnick" in coefficient_figure(tables["binned"]).axes[0].get_legend_handles_labels()[1]
    with pytest.raises(InputError, match="s99 has no usable maxima"):
        joint_floods(GAUGES, PEAKS, ["s01", "s99"], [10], 1)
    for years in (0, 15):
        empty, said = joint_floods(GAUGES, PEAKS[PEAKS["water_year"] < 1961 + years], [], [10], 1)
        assert all(table.empty and list(table) == list(tables[name]) for name, table in empty.items())
        assert "too few" in said["notes"][0]
