# The rules that every kind of study shares, beside weights, fit, validate and simulate.


rule example:
    """Generate one file of a study's example data."""
    output:
        table="results/{study}/example/{file}.csv",
    params:
        kind=kind_of,
        seed=study_seed,
        code=kind_code("example"),
    log:
        f"{LOGS}/example/{{study}}/{{file}}.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/example.py"


rule part:
    """One cached step of a study."""
    input:
        unpack(part_inputs),
    output:
        folder=directory(PART),
    params:
        kind=kind_of,
        part=part_settings,
        reading=reading_of,
        code=kind_code("part"),
    log:
        f"{LOGS}/part/{{study}}/{{part}}.log",
    threads: 1
    resources:
        mem_mb=2500,
        runtime=120,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/part.py"


rule study_report:
    """A study's figures, tables and page."""
    input:
        unpack(report_inputs),
    output:
        page="results/{study}/report.html",
        headline=HEADLINE,
        answer=f"results/{{study}}/{ANSWER_FILE}",
        figures=directory("results/{study}/figures"),
        tables=directory("results/{study}/tables"),
    params:
        kind=kind_of,
        study=study_settings,
        dpi=SETTINGS["figures"]["dpi"],
        code=kind_code("study_report", drawing=True),
    log:
        f"{LOGS}/study_report/{{study}}.log",
    wildcard_constraints:
        study=one_of(STUDIES),
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/study_report.py"


if not RUNS_FLOOD:

    rule index:
        """The page that links each study's report."""
        input:
            headlines=each(HEADLINE, study=STUDIES),
        output:
            page="results/report.html",
        params:
            code=code("index"),
        log:
            f"{LOGS}/index.log",
        threads: 1
        resources:
            mem_mb=700,
            runtime=10,
        conda:
            ENVIRONMENT
        script:
            "../../scripts/index.py"

    ruleorder: index > html_report
