rule baselines:
    """Each station by the methods in use today, as if it were ungauged."""
    input:
        stations=STATIONS,
        gauges=GAUGES,
        maxima=MAXIMA,
    output:
        predictions=f"{FLOOD}/baselines.parquet",
    params:
        folds=PLAN.catchment_folds["folds"],
        draws=list(PLAN.catchment_draws.values()),
        seed=SETTINGS["seed"],
        choices=PLAN.choices,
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
        gauges=GAUGES,
        terms=TERMS,
        folds=each(rules.catchment_validate.output.predictions, scheme=PLAN.catchment_draws),
        blocks=f"{FLOOD}/catchment/blocks.parquet",
        baselines=rules.baselines.output.predictions,
        variants=each(PREDICTIONS, variant=PLAN.variants),
    output:
        scores=f"{FLOOD}/comparison.parquet",
        predictions=f"{FLOOD}/predictions.parquet",
        gains=f"{FLOOD}/gains.parquet",
    params:
        variants=PLAN.compared_variants,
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
