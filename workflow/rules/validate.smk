rule validate:
    """Cross-validate one variant."""
    input:
        unpack(from_plan("variant_inputs", "variant")),
    output:
        predictions=PREDICTIONS,
    params:
        work=work_of("variant"),
        variant=from_plan("variant_settings", "variant"),
        scheme=from_plan("validation"),
        code=code_of("validate", "variant"),
    log:
        f"{LOGS}/validate/{{study}}/{{variant}}.log",
    priority: 1  # the longest jobs, so start them first
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/validate.py"
