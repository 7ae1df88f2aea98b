rule sweep_point:
    """Fit and validate the variant at one point of a sweep."""
    input:
        unpack(sweep_inputs),
    output:
        measures=f"{FLOOD}/sweeps/{{variant}}.parquet",
    params:
        variant=sweep_settings,
        predictor=sweep_predictor,
        code=code("sweep_point"),
    log:
        f"{LOGS}/sweep_point/{{variant}}.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/sweep_point.py"


rule gather_sweeps:
    """Every sweep in one tidy table."""
    input:
        variants=each(rules.sweep_point.output.measures, variant=PLAN.swept_variants),
        batches=PLAN.batch_files(PLAN.swept_simulations),
    output:
        table=f"{FLOOD}/sweeps.parquet",
    params:
        sweeps=PLAN.sweeps,
        code=code("gather_sweeps"),
    log:
        f"{LOGS}/gather_sweeps.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/gather_sweeps.py"
