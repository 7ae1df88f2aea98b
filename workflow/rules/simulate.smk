rule simulate:
    """One batch of replicates."""
    input:
        unpack(from_plan("simulation_inputs")),
    output:
        replicates=BATCH,
    params:
        work=work_of("replicates"),
        simulation=from_plan("simulation_settings", "simulation"),
        seed=from_plan("seed"),
        code=code_of("simulate", "replicates"),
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
        work=work_of("summary"),
        simulations=from_plan("simulations"),
        code=code_of("summarise_simulations", "summary"),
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
