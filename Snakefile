from pathlib import Path

from snakemake.utils import min_version

from skewfield.study import snakemake_internals as internals

min_version("9.27")
internals.make_interpreter_safe_for_shell()
internals.drop_opening_remarks(workflow)

ROOT = internals.snakefile_folder(workflow)
RESULTS_FOLDER = internals.results_folder(workflow)


configfile: str(ROOT / "config.yaml")


if internals.is_module(workflow):
    config = internals.over_defaults(config, ROOT / "config.yaml")
else:

    report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


rule all:
    input:
        "results/report.html",
        STUDIES.further_results,


# Any study may use these.
include: "workflow/rules/weights.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/validate.smk"
include: "workflow/rules/simulate.smk"


if "flood" in STUDIES.planned:

    include: "workflow/rules/flood.smk"
    include: "workflow/rules/clean.smk"
    include: "workflow/rules/transform.smk"
    include: "workflow/rules/explore.smk"
    include: "workflow/rules/select.smk"
    include: "workflow/rules/catchment.smk"
    include: "workflow/rules/compare.smk"
    include: "workflow/rules/sweep.smk"
    include: "workflow/rules/report.smk"


include: "workflow/rules/studies.smk"


# What is out of date, the lock, the checks before the first job and what a run prints: see skewfield/study/run.py.
internals.supervise(workflow, RUN, ROOT / "workflow" / "rules")


onstart:
    pass  # an importing workflow may call this
