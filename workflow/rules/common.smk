import sys
from functools import partial
from os.path import abspath
from pathlib import Path

from skewfield.studies.flood.report.catalogue import FIGURES, TABLES, names_for
from skewfield.io.fingerprint import Library
from skewfield.study.answers import ANSWER_FILE
from skewfield.studies.flood.config.plan import Plan
from skewfield.study.preflight import check_inputs, stop_on_bad_input
from skewfield.study.run import Run
from skewfield.kinds.settings import checked
from skewfield.study.simulation_plan import batches, experiment_settings
from skewfield.study.studies import chosen_studies
from skewfield.studies.flood.config.variants import describe, fit_settings

ENVIRONMENT = str(ROOT / "environment.yml")
FLOOD = "results/flood"
LOGS = "results/logs"
LIBRARY = Library()

with stop_on_bad_input():
    SETTINGS = checked(config, ROOT / "workflow/schemas/config.schema.yaml")
    PLAN = Plan(SETTINGS)
    RUNS_FLOOD, STUDIES = chosen_studies(SETTINGS, internals.given_config_files(workflow))

if RESULTS_FOLDER != Path("results"):  # a module's prefix moves every relative path, and must not move the data
    for files in (PLAN.data_files, PLAN.estimate_files):
        files |= {key: list(map(abspath, path)) if isinstance(path, list) else abspath(path) for key, path in files.items()}
    for each_study in STUDIES.values():
        each_study.files |= {key: abspath(path) for key, path in each_study.files.items() if key not in each_study.generated}

PLANS = [PLAN, *STUDIES.values()] if RUNS_FLOOD else list(STUDIES.values())
RUN = Run(
    RESULTS_FOLDER,
    studies=["flood", *STUDIES] if RUNS_FLOOD else list(STUDIES),
    user_files=[path for plan in PLANS for path in plan.user_files],
    check_inputs=partial(check_inputs, PLAN if RUNS_FLOOD else None, STUDIES.values()),
)

STATIONS = f"{FLOOD}/stations.parquet"
TERMS = f"{FLOOD}/terms.parquet"
WEIGHTS = "results/{study}/weights/{graph}.parquet"
MODEL = "results/{study}/fits/{variant}.parquet"
PREDICTIONS = "results/{study}/validation/{variant}.parquet"
BATCH = "results/{study}/simulations/{simulation}/n_{n}/{first}-{last}.parquet"
REPLICATES = "results/{study}/replicates.parquet"
SIMULATIONS = "results/{study}/simulations.parquet"
PART = "results/{study}/parts/{part}"
HEADLINE = "results/{study}/headline.parquet"


wildcard_constraints:
    study=r"\w+",
    part=r"[\w.-]+",
    graph=r"[\w.-]+",
    variant=r"[\w.-]+",
    simulation=r"[\w.-]+",
    n=r"\d+|stations",
    first=r"\d+",
    last=r"\d+",


def code(script, *modules, drawing=True):
    """A rule passes this as a param, so that it reruns when a module that it uses is edited, or a library upgraded."""
    return LIBRARY.fingerprint(ROOT / "scripts" / f"{script}.py", *modules, drawing=drawing)


def each(pattern, **values):
    """The files of the flood study, unless `study` names others."""
    return expand(pattern, **{name: list(items) for name, items in {"study": ["flood"], **values}.items()})


def one_of(names):
    """A wildcard constraint."""
    return "|".join(names) or "$^"


def study_of(wildcards):
    """None for the flood study."""
    return STUDIES.get(wildcards.get("study"))


def kind_of(wildcards):
    return (study := study_of(wildcards)) and study.settings["kind"]


def kind_code(script, drawing=False):
    def of_study(wildcards):
        study = study_of(wildcards)
        return code(script, *([study.module] if study else []), drawing=drawing)

    return of_study


def reading_of(wildcards):
    """A rule that reads the user's files passes this as the param `reading`, which its job then applies."""
    if study := study_of(wildcards):
        return study.reading
    return SETTINGS.get("reading", {}) if PLAN.data_files else {}


def study_seed(wildcards):
    return (study.settings if (study := study_of(wildcards)) else SETTINGS)["seed"]


def graph_settings(wildcards):
    return (study.graphs if (study := study_of(wildcards)) else PLAN.all_graphs)[wildcards.graph]


def graph_inputs(wildcards):
    if not (study := study_of(wildcards)):
        return {"stations": STATIONS}
    return {"rows": PART.format(study=study.name, part="data"), **(study.files if graph_settings(wildcards)["given"] else {})}


def variant_settings(wildcards):
    return fit_settings((study.variants if (study := study_of(wildcards)) else PLAN.all_variants)[wildcards.variant])


def variant_inputs(wildcards):
    name, graph = wildcards.get("study", "flood"), variant_settings(wildcards)["graph"]
    data = {"rows": PART.format(study=name, part="data")} if study_of(wildcards) else {"terms": TERMS}
    return {**data, **({"weights": WEIGHTS.format(study=name, graph=graph)} if graph else {})}


def variant_predictor(wildcards):
    return PLAN.all_variants[wildcards.variant]["predictor"]


def validation_scheme(wildcards):
    if not (study := study_of(wildcards)):
        return {"folds": "loo", "seed": 0, "predictors": ["best", "local"]}
    return {"folds": study.settings["folds"], "seed": study.settings["seed"], "predictors": [study.settings["predictor"]]}


def catchment_fold_count(wildcards):
    return PLAN.catchment_folds[wildcards.scheme]


def simulations_of(wildcards):
    return (study_of(wildcards) or PLAN).simulations


def simulation_settings(wildcards):
    designs = study.simulations if (study := study_of(wildcards)) else PLAN.all_simulations
    return experiment_settings(designs[wildcards.simulation])


def simulation_inputs(wildcards):
    return {} if study_of(wildcards) else {"terms": TERMS}


def batch_files(designs, study="flood"):
    return [BATCH.format(study=study, simulation=name, **batch) for name, design in designs.items() for batch in batches(design)]


def simulation_batches(wildcards):
    return batch_files(simulations_of(wildcards), wildcards.study)


def part_inputs(wildcards):
    study = study_of(wildcards)
    return {**study.files_of(wildcards.part), "needs": each(PART, study=[study.name], part=study.parts[wildcards.part].needs)}


def part_settings(wildcards):
    study = study_of(wildcards)
    part = study.parts[wildcards.part]
    return {"work": part.work.__name__, "settings": part.settings, "files": {key: study.hashes.get(key) for key in part.files}}


def study_settings(wildcards):
    study = study_of(wildcards)
    inputs = {Path(study.files[key]).name: digest for key, digest in study.hashes.items()}
    return {"settings": {**study.settings, "simulations": study.simulations}, "inputs": inputs}


def report_inputs(wildcards):
    study, name = study_of(wildcards), [wildcards.study]
    simulated = {"replicates": REPLICATES, "summary": SIMULATIONS} if study.simulations else {}
    return {
        "parts": each(PART, study=name, part=study.parts),
        "models": each(MODEL, study=name, variant=study.variants),
        "validations": each(PREDICTIONS, study=name, variant=study.variants),
        **{key: pattern.format(study=study.name) for key, pattern in simulated.items()},
    }


def clean_inputs():
    if PLAN.downloads:
        return {"receipt": rules.download.output.receipt, **PLAN.data_files}
    return PLAN.data_files or {"stations": rules.generate.output.table}
