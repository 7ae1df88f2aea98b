rule fit:
    """Fit one variant to all the sites."""
    input:
        unpack(variant_inputs),
    output:
        model=MODEL,
    params:
        variant=variant_settings,
        code=code("fit"),
    log:
        f"{LOGS}/fit/{{study}}/{{variant}}.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/fit.py"
