"""Checks made once before the first job, so that bad input gets one message and not a failed job's report."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from skewfield.errors import InputError
from skewfield.io.options import Reading, reading
from skewfield.kinds.settings import Settings
from skewfield.studies.flood.config.plan import Plan
from skewfield.study.studies import Study


@contextmanager
def stop_on_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"skewfield: {error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would wrap an exception, even SystemExit, in a report of its own


def check_inputs(plan: Plan | None, studies: Iterable[Study]) -> None:
    """`plan` is the flood study's, if that runs."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the jobs will find the same things, and put them in the report
        if plan:
            check_data(plan)
        for study in studies:
            check_study(study)


def check_data(plan: Plan) -> None:
    with reading(Reading(**plan.settings.get("reading", {}))):
        _check_data(plan)


def check_study(study: Study) -> None:
    with reading(Reading(**study.reading)):
        _check_study(study)


def _check_data(plan: Plan) -> None:
    if plan.catchments:
        from skewfield.studies.flood.subjects import read_records, read_subjects

        ids = read_subjects(plan.catchments, None).frame["station"].tolist()
        if record := plan.settings.get("qmed", {}).get("record"):
            read_records(record, ids, [])
    if "stations" not in plan.data_files:  # synthetic, or yet to be downloaded
        if "annual_maxima" in plan.data_files:
            from skewfield.studies.flood.uk.nrfa.sources import read_maxima

            read_maxima(plan.data_files["annual_maxima"])
        return
    from skewfield.studies.flood.stages.cleaning import clean
    from skewfield.studies.flood.stages.terms import Terms
    from skewfield.study.graphs import build_graph
    from skewfield.study.variants import sample_for

    cleaned = clean(plan.data_files, plan.descriptors, plan.settings["clean"])
    terms = Terms.evaluate(cleaned.stations, plan.settings["terms"], cleaned.source, cleaned.synthetic)
    graphs = {name: build_graph(cleaned.stations, graph, cleaned.source) for name, graph in plan.all_graphs.items()}
    explored = [plan.explored_terms, *plan.additive.values()]
    plain: list[Settings] = [{"model": "ols", "errors": "normal", "terms": names, "graph": None} for names in explored]
    for variant in [*plan.all_variants.values(), *plain]:
        sample_for(variant, terms, graphs.get(variant["graph"]))


def _check_study(study: Study) -> None:
    """A part called `data` only reads and checks, so it is cheap enough to try first."""
    if "data" not in study.parts or study.generated or sum(Path(f).stat().st_size for f in study.files.values()) > 2e7:
        return
    part = study.parts["data"]
    data = part.work(part.settings | {key: study.files.get(key) for key in part.files}, {})
    if study.variants:
        from skewfield.evaluation.assignment import assign_folds
        from skewfield.study.graphs import graph_of_rows
        from skewfield.study.variants import sample_of_rows

        graphs = {name: graph_of_rows(data, graph, study.files["data"]) for name, graph in study.graphs.items()}
        for variant in study.variants.values():
            assign_folds(sample_of_rows(variant, data, graphs[variant["graph"]])[0].sites, study.settings["folds"], 0)
