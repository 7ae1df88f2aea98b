# The rules of a study that is a block of config.


rule example:
    """Generate one file of a study's example data."""
    output:
        table="results/{study}/example/{file}.csv",
    params:
        kind=kind_of,
        seed=from_plan("seed"),
        code=code_of("example", "example"),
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
        unpack(from_plan("part_inputs", "part")),
    output:
        folder=directory(PART),
    params:
        kind=kind_of,
        part=from_plan("part_settings", "part"),
        reading=from_plan("reading"),
        code=code_of("part", "parts"),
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
        unpack(from_plan("report_inputs")),
    output:
        page="results/{study}/report.html",
        headline=HEADLINE,
        answer=f"results/{{study}}/{ANSWER_FILE}",
        figures=directory("results/{study}/figures"),
        tables=directory("results/{study}/tables"),
    params:
        kind=kind_of,
        study=from_plan("report_settings"),
        dpi=SETTINGS["figures"]["dpi"],
        code=code_of("study_report", "report", drawing=True),
    log:
        f"{LOGS}/study_report/{{study}}.log",
    wildcard_constraints:
        study=one_of(STUDIES.blocks),
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/study_report.py"


if "flood" not in STUDIES.running:

    rule index:
        """The page that links each study's report."""
        input:
            headlines=expand(HEADLINE, study=list(STUDIES.blocks)),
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

    if "flood" in STUDIES.planned:

        ruleorder: index > html_report
