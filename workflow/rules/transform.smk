rule transform:
    """Compute the terms, and choose any that the table cannot give."""
    input:
        stations=STATIONS,
    output:
        terms=TERMS,
    params:
        terms=SETTINGS["terms"],
        choices=PLAN.choices,
        code=code("transform"),
    log:
        f"{LOGS}/transform.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/transform.py"
