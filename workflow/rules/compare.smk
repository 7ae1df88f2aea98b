from skewfield.studies.flood.config.variants import describe


rule baselines:
    """Each station by the FEH methods, as if it were ungauged."""
    input:
        stations=STATIONS,
    output:
        predictions=f"{FLOOD}/baselines.parquet",
    params:
        code=code("baselines"),
    log:
        f"{LOGS}/baselines.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/baselines.py"


rule compare:
    """Score every model on the same stations."""
    input:
        stations=STATIONS,
        folds=f"{FLOOD}/catchment/folds.parquet",
        blocks=f"{FLOOD}/catchment/blocks.parquet",
        baselines=rules.baselines.output.predictions,
        variants=each(PREDICTIONS, variant=PLAN.variants),
    output:
        scores=f"{FLOOD}/comparison.parquet",
        predictions=f"{FLOOD}/predictions.parquet",
        gains=f"{FLOOD}/gains.parquet",
    params:
        variants={
            name: {"description": describe(variant), "predictor": variant["predictor"]}
            for name, variant in PLAN.variants.items()
        },
        bootstrap=SETTINGS["bootstrap"],
        seed=SETTINGS["seed"],
        code=code("compare"),
    log:
        f"{LOGS}/compare.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/compare.py"
