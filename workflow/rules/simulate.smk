rule simulate:
    """One batch of replicates."""
    input:
        terms=TERMS,
    output:
        replicates=BATCH,
    params:
        simulation=simulation_settings,
        seed=SETTINGS["seed"],
        code=code("simulate"),
    log:
        f"{LOGS}/simulate/{{simulation}}/n_{{n}}/{{first}}-{{last}}.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=30,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/simulate.py"


rule summarise_simulations:
    """Bias, variance, coverage and selection rates, with Monte Carlo errors."""
    input:
        batches=batch_files(PLAN.simulations),
    output:
        replicates=f"{FLOOD}/replicates.parquet",
        summary=f"{FLOOD}/simulations.parquet",
    params:
        simulations=PLAN.simulations,
        code=code("summarise_simulations"),
    log:
        f"{LOGS}/summarise_simulations.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/summarise_simulations.py"
