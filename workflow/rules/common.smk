import sys
from pathlib import Path

from skewfield.report.catalogue import FIGURES, TABLES, names_for
from skewfield.io.fingerprint import fingerprint
from skewfield.study.plan import Plan
from skewfield.study.preflight import check_data, claim_folder, stop_on_bad_input
from skewfield.study.settings import checked
from skewfield.study.simulation_plan import batches, experiment_settings
from skewfield.study.variant_plan import describe, fit_settings

ROOT = Path(workflow.basedir)
ENVIRONMENT = str(ROOT / "environment.yml")
FLOOD = "results/flood"
LOGS = "results/logs"

with stop_on_bad_input():
    SETTINGS = checked(config, ROOT / "workflow/schemas/config.schema.yaml")
    PLAN = Plan(SETTINGS)

STATIONS = f"{FLOOD}/stations.parquet"
TERMS = f"{FLOOD}/terms.parquet"
WEIGHTS = f"{FLOOD}/weights/{{graph}}.parquet"
MODEL = f"{FLOOD}/fits/{{variant}}.parquet"
BATCH = f"{FLOOD}/simulations/{{simulation}}/n_{{n}}/{{first}}-{{last}}.parquet"
PREDICTIONS = f"{FLOOD}/validation/{{variant}}.parquet"


wildcard_constraints:
    graph=r"[\w.-]+",
    variant=r"[\w.-]+",
    simulation=r"[\w.-]+",
    n=r"\d+|stations",
    first=r"\d+",
    last=r"\d+",


def code(script, *modules):
    """A rule passes this as a param, so that it reruns when a library module that it uses is edited."""
    return fingerprint(ROOT / "scripts" / f"{script}.py", *modules)


def each(pattern, **values):
    return expand(pattern, **{name: list(items) for name, items in values.items()})


def graph_settings(wildcards):
    return PLAN.all_graphs[wildcards.graph]


def variant_settings(wildcards):
    return fit_settings(PLAN.all_variants[wildcards.variant])


def variant_inputs(wildcards):
    graph = variant_settings(wildcards)["graph"]
    return {"terms": TERMS, **({"weights": WEIGHTS.format(graph=graph)} if graph else {})}


def variant_predictor(wildcards):
    return PLAN.all_variants[wildcards.variant]["predictor"]


def catchment_fold_count(wildcards):
    return PLAN.catchment_folds[wildcards.scheme]


def simulation_settings(wildcards):
    return experiment_settings(PLAN.all_simulations[wildcards.simulation])


def batch_files(simulations):
    return [
        BATCH.format(simulation=name, **batch)
        for name in simulations
        for batch in batches(PLAN.all_simulations[name])
    ]


def one_of(names):
    """A wildcard constraint."""
    return "|".join(names) or "$^"
