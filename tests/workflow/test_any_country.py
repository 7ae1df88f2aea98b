import json
import re

import pandas as pd

from skewfield.studies.flood.synthetic import generate_anywhere, generate_maxima


def test_the_study_runs_across_the_date_line_with_no_uk_word(fresh):
    gauges = generate_anywhere(60, seed=2, date_line=True).drop(columns="synthetic")
    generate_maxima(gauges, seed=2).to_csv(fresh / "maxima.csv", index=False)
    gauges[["station", "lon", "lat", "area_km2"]].to_csv(fresh / "places.csv", index=False)
    gauges.loc[:, "rainfall_mm":"geology"].assign(station=gauges.station, q_mean=gauges.qmed / 9).to_csv(
        fresh / "descriptors.csv", index=False
    )
    changes = {"stations": ["places.csv", "descriptors.csv"], "annual_maxima": "maxima.csv", "flows": {"kind": "daily"}}
    changes |= {"terms.rain": "1000/rainfall_mm", "graphs.band": None, "simulations": {}, "sweeps": {}}
    for key, value in {**changes, "variants": {"sife_normal": {"terms": "four"}}}.items():
        fresh.set(key, value)
    fresh.run()

    flood = fresh / "results/flood"
    scores = pd.read_csv(flood / "comparison.csv", index_col="model")
    assert {"log_linear", "log_linear_donors", "gls", "sife_normal", "recommended"} <= set(scores.index)
    assert scores.mspe.max() < 0.5  # the variance of ln QMED is over 1.5
    assert pd.read_csv(flood / "tables/terms.csv", index_col="term").definition["x2"] == "1000/rainfall_mm"
    assert pd.read_csv(flood / "tables/graphs.csv").longest_km.item() < 1000
    floods = pd.read_csv(flood / "tables/design_floods.csv").query("method == 'recommended'")
    assert floods.return_period.tolist() == [10, 100] and floods.exceeded.is_monotonic_decreasing

    answer = json.loads((flood / "answer.json").read_text())
    assert "q_mean" in answer["cautions"][0]
    assert all(words in " ".join(answer["sentences"]) for words in ("daily means", "100-year flood", "whole region"))
    page = re.sub(r'src="data:[^"]*"', "", (fresh / "results/report.html").read_text())
    assert re.findall(r"(?i)FEH|NRFA|SAAR|BFIHOST|\bUK\b|\bthesis|Muhammad", page) == []
    words = re.sub(r"<[^>]*>", " ", re.sub(r'(?s)<details id="table-models".*?</details>|<pre>.*?</pre>', "", page))
    assert "sife_normal" not in words and "Spatial error, normal" in words
