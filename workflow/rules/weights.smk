rule weights:
    """Link the sites."""
    input:
        unpack(from_plan("graph_inputs", "graph")),
    output:
        weights=WEIGHTS,
    params:
        work=work_of("graph"),
        graph=from_plan("graph_settings", "graph"),
        reading=from_plan("reading"),
        code=code_of("weights", "graph"),
    log:
        f"{LOGS}/weights/{{study}}/{{graph}}.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/weights.py"
