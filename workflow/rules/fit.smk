rule fit:
    """Fit one variant to all the stations."""
    input:
        unpack(variant_inputs),
    output:
        model=MODEL,
    params:
        variant=variant_settings,
        code=code("fit"),
    log:
        f"{LOGS}/fit/{{variant}}.log",
    wildcard_constraints:
        variant=one_of(name for name in PLAN.variants if name not in PLAN.selecting),
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/fit.py"
