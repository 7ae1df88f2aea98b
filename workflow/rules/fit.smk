rule fit:
    """Fit one variant to all the sites."""
    input:
        unpack(from_plan("variant_inputs", "variant")),
    output:
        model=MODEL,
    params:
        work=work_of("variant"),
        variant=from_plan("variant_settings", "variant"),
        code=code_of("fit", "variant"),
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
