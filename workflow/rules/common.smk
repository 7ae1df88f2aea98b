import sys
from pathlib import Path

from skewfield.report.catalogue import FIGURES, TABLES
from skewfield.study.fingerprint import fingerprint
from skewfield.study.plan import Plan
from skewfield.study.preflight import check_data, claim_folder, stop_on_bad_input
from skewfield.study.settings import checked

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
PREDICTIONS = f"{FLOOD}/validation/{{variant}}.parquet"


wildcard_constraints:
    graph=r"[\w.-]+",
    variant=r"[\w.-]+",


def code(script, *modules):
    """A rule passes this as a param, so that it reruns when a library module that it uses is edited."""
    return fingerprint(ROOT / "scripts" / f"{script}.py", *modules)


def each(pattern, **values):
    return expand(pattern, **{name: list(items) for name, items in values.items()})


def graph_settings(wildcards):
    return PLAN.graphs[wildcards.graph]


def variant_settings(wildcards):
    return PLAN.fitted(PLAN.variants[wildcards.variant])


def variant_inputs(wildcards):
    graph = variant_settings(wildcards)["graph"]
    return {"terms": TERMS, **({"weights": WEIGHTS.format(graph=graph)} if graph else {})}
