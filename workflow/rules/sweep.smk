rule sweep_point:
    """Fit and validate the variant at one point of a sweep."""
    input:
        unpack(variant_inputs),
    output:
        measures=f"{FLOOD}/sweeps/{{variant}}.parquet",
    params:
        variant=variant_settings,
        predictor=variant_predictor,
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
        variants=each(rules.sweep_point.output.measures, variant=sorted(PLAN.all_variants.keys() - PLAN.variants)),
        batches=batch_files({name: PLAN.all_simulations[name] for name in sorted(PLAN.all_simulations.keys() - PLAN.simulations)}),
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
