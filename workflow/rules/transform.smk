rule transform:
    """Compute the terms."""
    input:
        stations=STATIONS,
    output:
        terms=TERMS,
    params:
        terms=SETTINGS["terms"],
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
