# What the flood study's own rules share.
PLAN = STUDIES.planned["flood"]
FLOOD = PLAN.path()
STATIONS = PLAN.path("stations.parquet")
GAUGES = PLAN.path("gauges.parquet")
MAXIMA = PLAN.path("maxima.parquet")
TERMS = PLAN.path("terms.parquet")


def each(pattern, **values):
    """The flood study's files."""
    return expand(pattern, **{name: list(items) for name, items in {"study": ["flood"], **values}.items()})


def clean_inputs():
    if PLAN.downloads:
        return {"receipt": rules.download.output.receipt, **PLAN.data_files}
    return PLAN.data_files or {"stations": rules.generate.output.table}


def catchment_fold_count(wildcards):
    return PLAN.catchment_folds["blocks" if wildcards.scheme == "blocks" else "folds"]


def catchment_draw(wildcards):
    return PLAN.catchment_draws.get(wildcards.scheme, 0)


def sweep_inputs(wildcards):
    return PLAN.variant_inputs(wildcards.variant)


def sweep_settings(wildcards):
    return PLAN.variant_settings(wildcards.variant)


def sweep_predictor(wildcards):
    return PLAN.all_variants[wildcards.variant]["predictor"]
