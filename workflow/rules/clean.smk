import sys

from skewfield.studies.flood.uk.nrfa.terms_of_use import RECEIPT, expiry_notes

DOWNLOAD = f"{FLOOD}/nrfa"

if PLAN.downloads:
    for warning in expiry_notes(DOWNLOAD):
        print(f"skewfield: {warning}", file=sys.stderr)

    rule download:
        """Fetch the NRFA's stations and annual maxima. Only the receipt is an output, so a failed job resumes."""
        output:
            receipt=f"{DOWNLOAD}/{RECEIPT}",
        params:
            options=SETTINGS["nrfa"],
            code=code("download"),
        log:
            f"{LOGS}/download.log",
        localrule: True  # a cluster's nodes are often offline
        threads: 1
        resources:
            mem_mb=1000,
            runtime=120,
        conda:
            ENVIRONMENT
        script:
            "../../scripts/download.py"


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
        **clean_inputs(),
    output:
        stations=STATIONS,
        gauges=GAUGES,
        dropped=f"{FLOOD}/dropped.parquet",
        maxima=MAXIMA,
    params:
        data=PLAN.data_hashes,
        options=PLAN.cleaning,
        reading=PLAN.reading,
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
