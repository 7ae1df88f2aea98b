rule catchment_fit:
    """The catchment process model on all the gauges."""
    input:
        gauges=GAUGES,
    output:
        parameters=f"{FLOOD}/catchment/parameters.parquet",
    params:
        choices=PLAN.choices,
        code=code("catchment_fit"),
    log:
        f"{LOGS}/catchment_fit.log",
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/catchment_fit.py"


rule catchment_validate:
    """The catchment process model, with one draw of random folds or with whole blocks held out."""
    input:
        stations=STATIONS,
        gauges=GAUGES,
        maxima=MAXIMA,
    output:
        predictions=f"{FLOOD}/catchment/{{scheme}}.parquet",
    params:
        folds=catchment_fold_count,
        draw=catchment_draw,
        seed=SETTINGS["seed"],
        choices=PLAN.choices,
        code=code("catchment_validate"),
    log:
        f"{LOGS}/catchment_validate/{{scheme}}.log",
    wildcard_constraints:
        scheme=one_of([*PLAN.catchment_draws, "blocks"]),
    priority: 2
    threads: 1
    resources:
        mem_mb=2500,
        runtime=120,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/catchment_validate.py"


rule design_floods:
    """The T-year floods of each gauge, as if it and its fold had no record."""
    input:
        gauges=GAUGES,
        maxima=MAXIMA,
        qmed=f"{FLOOD}/catchment/folds.parquet",
    output:
        folder=directory(f"{FLOOD}/design_floods"),
    params:
        choices=PLAN.choices,
        bootstrap=SETTINGS["bootstrap"],
        seed=SETTINGS["seed"],
        code=code("design_floods"),
    log:
        f"{LOGS}/design_floods.log",
    priority: 2
    threads: 1
    resources:
        mem_mb=2500,
        runtime=120,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/design_floods.py"


rule qmed:
    """Flood estimates at the catchments that the config names."""
    input:
        **clean_inputs(),
        **PLAN.estimate_files,
        cleaned=STATIONS,  # not read: by this, estimates left from a run on other stations are known to be out of date
    output:
        json=f"{FLOOD}/qmed/estimates.json",
        csv=f"{FLOOD}/qmed/estimates.csv",
        text=f"{FLOOD}/qmed/estimates.txt",
        sheets=directory(f"{FLOOD}/qmed/sheets"),
    params:
        data=[PLAN.data_hashes, PLAN.estimate_hashes],
        options=PLAN.estimate_options,
        profile=PLAN.profile,
        choices=PLAN.choices,
        flows=PLAN.flows,
        reading=PLAN.estimate_reading,
        code=code("qmed"),
    log:
        f"{LOGS}/qmed.log",
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/qmed.py"
