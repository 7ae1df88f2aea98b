rule explore_dependence:
    """Moran's I and the LM tests on one graph."""
    input:
        terms=TERMS,
        weights=WEIGHTS.replace("{study}", "flood"),
    output:
        tests=f"{FLOOD}/explore/dependence/{{graph}}.parquet",
    params:
        terms=PLAN.explored_terms,
        code=code("explore_dependence"),
    log:
        f"{LOGS}/explore_dependence/{{graph}}.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/explore_dependence.py"


rule explore_additive:
    """Least squares and the additive models."""
    input:
        terms=TERMS,
    output:
        effects=f"{FLOOD}/explore/additive.parquet",
    params:
        terms=PLAN.explored_terms,
        additive=PLAN.additive,
        basis_size=SETTINGS["explore"]["basis_size"],
        code=code("explore_additive"),
    log:
        f"{LOGS}/explore_additive.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/explore_additive.py"


rule explore_structure:
    """The residual variogram, the isotropy test and influential gauges."""
    input:
        stations=STATIONS,
        terms=TERMS,
    output:
        folder=directory(f"{FLOOD}/explore/structure"),
    params:
        terms=PLAN.explored_terms,
        seed=SETTINGS["seed"],
        code=code("explore_structure"),
    log:
        f"{LOGS}/explore_structure.log",
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/explore_structure.py"


rule joint_floods:
    """Extremal dependence between gauges, from their annual maxima."""
    input:
        stations=STATIONS,
        maxima=MAXIMA,
    output:
        folder=directory(f"{FLOOD}/joint_floods"),
    params:
        options=PLAN.joint_floods,
        seed=SETTINGS["seed"],
        code=code("joint_floods"),
    log:
        f"{LOGS}/joint_floods.log",
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/joint_floods.py"
