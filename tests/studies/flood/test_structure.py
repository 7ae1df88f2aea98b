import numpy as np

from skewfield.io.table import Table
from skewfield.io.table_sets import write_tables
from skewfield.studies.flood.frequency.joint_floods import joint_floods
from skewfield.studies.flood.report import findings
from skewfield.studies.flood.report.figures import structure
from skewfield.studies.flood.report.figures.canvas import Canvas
from skewfield.studies.flood.report.rendering import build_table
from skewfield.studies.flood.report.results import Results
from skewfield.studies.flood.stages.stations import clean_stations
from skewfield.studies.flood.stages.structure import residual_structure
from skewfield.studies.flood.stages.transformation import make_terms
from skewfield.studies.flood.synthetic import generate_maxima, generate_stations
from skewfield.studies.flood.uk.nrfa.maxima import no_peaks

STATIONS = clean_stations(Table(generate_stations(90, seed=2)), (), (), None, True).stations
TERMS = {"a": "log(AREA)", "b": "1000/SAAR", "c": "BFIHOST**2"}


def test_a_gauge_with_a_wrong_flood_is_the_most_influential(tmp_path):
    stations = STATIONS.assign(QMED=STATIONS.QMED * np.where(STATIONS.index == 7, 12, 1))
    write_tables(tmp_path, *residual_structure(stations, make_terms(stations, TERMS, "", True), TERMS, 1), {})
    results = Results({"structure": tmp_path})
    first = build_table(results, "influential_gauges").iloc[0]
    assert first.station == stations.station[7] and first.gauged_over_trend > 5
    assert any("isotrop" in sentence.lower() for sentence in findings.on_structure(results))


def test_joint_floods_reach_the_report_or_say_why_not(tmp_path):
    for name, peaks in {"given": generate_maxima(STATIONS, 1), "none": no_peaks()}.items():
        write_tables(tmp_path / name, *joint_floods(STATIONS, peaks, [], [10], 1), {})
    given, none = (Results({"joint": tmp_path / name}) for name in ("given", "none"))
    every = build_table(given, "joint_floods").query("event == 'all'").iloc[0]
    assert every.independent < every.probability < 0.1 and "The gauges are SYN" in findings.on_joint_floods(given)[0]
    assert "not estimated" in findings.on_joint_floods(none)[0]
    for draw in (structure.extremal_coefficient, structure.joint_floods):
        assert draw(Canvas(given, {})).axes and not draw(Canvas(none, {})).axes
