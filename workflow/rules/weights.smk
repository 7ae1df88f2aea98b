rule weights:
    """Link the sites."""
    input:
        unpack(graph_inputs),
    output:
        weights=WEIGHTS,
    params:
        graph=graph_settings,
        reading=reading_of,
        code=code("weights"),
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
