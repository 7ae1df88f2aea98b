from snakemake.utils import min_version

min_version("9.27")


configfile: str(workflow.current_basedir.join("config.yaml"))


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
        claim_folder(Path("results"))


onsuccess:
    if Path("results/report.html").exists():
        print("Open results/report.html", file=sys.stderr)
