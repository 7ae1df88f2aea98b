rule catchment_fit:
    """The catchment process model on all the stations."""
    input:
        stations=STATIONS,
    output:
        parameters=f"{FLOOD}/catchment/parameters.parquet",
    params:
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
    """The catchment process model, and FEH beside it, with folds or whole blocks held out."""
    input:
        stations=STATIONS,
    output:
        predictions=f"{FLOOD}/catchment/{{scheme}}.parquet",
    params:
        folds=catchment_fold_count,
        seed=SETTINGS["seed"],
        code=code("catchment_validate"),
    log:
        f"{LOGS}/catchment_validate/{{scheme}}.log",
    wildcard_constraints:
        scheme="folds|blocks",
    priority: 2
    threads: 1
    resources:
        mem_mb=2500,
        runtime=120,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/catchment_validate.py"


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
