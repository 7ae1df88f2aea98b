"""Reading the flood study's files before its first job, so that a fault gets one message."""

from typing import TYPE_CHECKING

from skewfield.io.options import Reading, reading
from skewfield.kinds import Settings
from skewfield.studies.flood.estimation.decisions import read_decisions
from skewfield.studies.flood.estimation.local_records import read_records
from skewfield.studies.flood.sources.archive import read_maxima
from skewfield.studies.flood.sources.options import FlowOptions
from skewfield.studies.flood.stages.cleaning import clean
from skewfield.studies.flood.stages.graphs import build_graph
from skewfield.studies.flood.stages.samples import sample_for
from skewfield.studies.flood.stages.stations import Cleaned
from skewfield.studies.flood.stages.transformation import make_terms
from skewfield.studies.flood.subjects import read_subjects

if TYPE_CHECKING:
    from skewfield.studies.flood.config.plan import FloodPlan


def check_data(plan: "FloodPlan") -> None:
    """Read every file that the plan names, and raise InputError at the first fault."""
    profile = None
    if "stations" in plan.data_files:
        cleaned = clean(plan.data_files, plan.cleaning)
        _check_designs(plan, cleaned)
        profile = cleaned.profile
    elif "annual_maxima" in plan.data_files:  # the stations are yet to be downloaded
        read_maxima(plan.data_files["annual_maxima"], FlowOptions(**plan.flows))
    if plan.catchments:
        with reading(Reading(**plan.estimate_reading)):
            sites = read_subjects(plan.catchments, None, profile).frame
            if record := plan.estimate_files.get("record"):
                read_records(record, sites, [], FlowOptions(**plan.flows))
            if decisions := plan.estimate_files.get("decisions"):
                read_decisions(decisions, sites["station"].tolist())


def _check_designs(plan: "FloodPlan", cleaned: Cleaned) -> None:
    """Goes as far as the design of every model, without fitting any."""
    terms = make_terms(cleaned.stations, plan.settings["terms"], cleaned.source, cleaned.synthetic, plan.choices)
    graphs = {name: build_graph(cleaned.stations, graph, cleaned.source) for name, graph in plan.all_graphs.items()}
    explored = [plan.explored_terms, *plan.additive.values()]
    plain: list[Settings] = [{"model": "ols", "errors": "normal", "terms": names, "graph": None} for names in explored]
    for variant in [*plan.all_variants.values(), *plain]:
        sample_for(variant, terms, graphs.get(variant["graph"]))
