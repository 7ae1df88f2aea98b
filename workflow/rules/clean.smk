rule generate:
    """Make the synthetic catchments."""
    output:
        table=f"{FLOOD}/synthetic_stations.csv",
    params:
        stations=SETTINGS["synthetic"]["stations"],
        seed=SETTINGS["seed"],
        code=code("generate"),
    log:
        f"{LOGS}/generate.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/generate.py"


rule clean:
    """Choose the study's stations, and list those left out."""
    input:
        **(PLAN.data_files or {"stations": rules.generate.output.table}),
    output:
        stations=STATIONS,
        dropped=f"{FLOOD}/dropped.parquet",
    params:
        data=PLAN.data_hashes,
        descriptors=PLAN.descriptors,
        options=SETTINGS["clean"],
        code=code("clean"),
    log:
        f"{LOGS}/clean.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/clean.py"
