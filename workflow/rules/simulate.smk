rule simulate:
    """One batch of replicates."""
    input:
        unpack(simulation_inputs),
    output:
        replicates=BATCH,
    params:
        simulation=simulation_settings,
        kind=kind_of,
        seed=study_seed,
        code=kind_code("simulate"),
    log:
        f"{LOGS}/simulate/{{study}}/{{simulation}}/n_{{n}}/{{first}}-{{last}}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/simulate.py"


rule summarise_simulations:
    """Bias, variance, coverage and selection rates, with Monte Carlo errors."""
    input:
        batches=simulation_batches,
    output:
        replicates=REPLICATES,
        summary=SIMULATIONS,
    params:
        simulations=simulations_of,
        code=code("summarise_simulations"),
    log:
        f"{LOGS}/summarise_simulations/{{study}}.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/summarise_simulations.py"
