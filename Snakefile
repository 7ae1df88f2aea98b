from pathlib import Path

from snakemake.common.configfile import load_configfile
from snakemake.utils import min_version, update_config

from skewfield.study.packaged import make_interpreter_safe_for_shell
from skewfield.study.safekeeping import check_stored, drop_earlier, keep_earlier, where_earlier

min_version("9.27")
make_interpreter_safe_for_shell()

ROOT = Path(str(workflow.current_basedir))  # not basedir, which in a module is the importing workflow's
IS_MODULE = not workflow.modifier.is_main_snakefile()
RESULTS_FOLDER = Path(workflow.modifier.modify_path("results/"))  # a module's prefix may move it


configfile: str(ROOT / "config.yaml")


if IS_MODULE:  # Snakemake skips the configfile of a module that is given a config
    given, config = config, load_configfile(str(ROOT / "config.yaml"))
    update_config(config, given)
else:

    report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


rule all:
    input:
        "results/report.html",
        [f"{FLOOD}/comparison.csv"] if RUNS_FLOOD else [],


include: "workflow/rules/clean.smk"
include: "workflow/rules/transform.smk"
include: "workflow/rules/weights.smk"
include: "workflow/rules/explore.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/select.smk"
include: "workflow/rules/catchment.smk"
include: "workflow/rules/validate.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/studies.smk"


onstart:
    with stop_on_bad_input():
        if RUNS_FLOOD:
            check_data(PLAN)
        for study in STUDIES.values():
            check_study(study)
        check_stored(workflow.dag.needrun_jobs(), RESULTS_FOLDER)
        claim_folder(RESULTS_FOLDER)
        if not IS_MODULE:  # a module's handlers for the end of a run are not called
            keep_earlier(RESULTS_FOLDER)


onerror:
    print(where_earlier(RESULTS_FOLDER), file=sys.stderr)


onsuccess:
    drop_earlier(RESULTS_FOLDER)
    if Path("results/report.html").exists():
        print("Open results/report.html", file=sys.stderr)
