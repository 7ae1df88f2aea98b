from skewfield.io.fingerprint import Library
from skewfield.study.answers import ANSWER_FILE
from skewfield.study.run import Run
from skewfield.study.studies import plan_studies, stop_on_bad_input

ENVIRONMENT = str(ROOT / "environment.yml")
LOGS = "results/logs"
LIBRARY = Library()

with stop_on_bad_input():
    STUDIES = plan_studies(config, internals.given_config_files(workflow))

SETTINGS = STUDIES.settings
if RESULTS_FOLDER != Path("results"):
    for each_plan in STUDIES.planned.values():
        each_plan.make_paths_absolute()

RUN = Run(RESULTS_FOLDER, list(STUDIES.running), STUDIES.user_files, STUDIES.check, STUDIES.notes)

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

    def fingerprint(wildcards):  # a function, so that no time goes on rules that have no job
        return LIBRARY.fingerprint(ROOT / "scripts" / f"{script}.py", *modules, drawing=drawing)

    return fingerprint


def one_of(names):
    """A wildcard constraint."""
    return "|".join(names) or "$^"


def from_plan(question, *about):
    """For a rule's input or params: what the job's study answers, given the wildcards that `about` names.

    `question` is a method or an attribute of skewfield.kinds.plan.Plan.
    """

    def answer(wildcards):
        found = getattr(STUDIES.planned[wildcards.study], question)
        return found(*(wildcards[name] for name in about)) if callable(found) else found

    return answer


def work_of(stage):
    """The function of the job's study that does a stage, as `module:function`."""

    def function(wildcards):
        return STUDIES.planned[wildcards.study].work(stage)

    return function


def code_of(script, stage, drawing=False):
    """As `code`, with the module in which the job's study does the stage."""

    def fingerprint(wildcards):
        module_name, _, _ = work_of(stage)(wildcards).partition(":")
        return code(script, module_name, drawing=drawing)(wildcards)

    return fingerprint


def kind_of(wildcards):
    return STUDIES.planned[wildcards.study].settings["kind"]


def simulation_batches(wildcards):
    plan = STUDIES.planned[wildcards.study]
    return plan.batch_files(plan.simulations)
