from skewfield.studies.flood.report.catalogue import FIGURES, TABLES, names_for

# What the tables, figures and report read, by the names that its class Results knows.
RESULTS = {
    "stations": STATIONS,
    "dropped": rules.clean.output.dropped,
    "terms": TERMS,
    "weights": each(WEIGHTS, graph=PLAN.graphs),
    "dependence": each(rules.explore_dependence.output.tests, graph=PLAN.graphs),
    "additive": rules.explore_additive.output.effects,
    "structure": rules.explore_structure.output.folder,
    "models": each(MODEL, variant=PLAN.variants),
    "drawn": each(MODEL, variant=PLAN.drawn),
    "selecting": each(MODEL, variant=PLAN.selecting),
    "smooth": each(MODEL, variant=PLAN.subjects["smooth variants"]),
    "scores": rules.compare.output.scores,
    "predictions": rules.compare.output.predictions,
    "gains": rules.compare.output.gains,
    "catchment": rules.catchment_fit.output.parameters,
}
if PLAN.maxima_sources:
    RESULTS["joint"] = rules.joint_floods.output.folder
    RESULTS["floods"] = rules.design_floods.output.folder
if PLAN.catchments:
    RESULTS["estimates"] = rules.qmed.output.json
if PLAN.simulations:
    RESULTS["replicates"] = REPLICATES.format(study="flood")
    RESULTS["simulations"] = SIMULATIONS.format(study="flood")
if PLAN.sweeps:
    RESULTS["sweeps"] = rules.gather_sweeps.output.table

FIGURE_NEEDS = {
    "maps": ["weights"],
    "additive": ["additive"],
    "structure": [key for key in ("structure", "joint") if key in RESULTS],
    "residuals": ["drawn"],
    "validation": ["drawn", "scores", "predictions", "gains"],
    "design_floods": ["floods"],
    "selection": ["selecting", "smooth", "scores"],
    "simulations": ["replicates", "simulations"],
    "sweeps": ["sweeps"],
}
FIGURE_NAMES = {topic: names for topic in FIGURES if (names := names_for(FIGURES[topic], PLAN.subjects))}
TABLE_NAMES = names_for(TABLES, PLAN.subjects)


for topic, names in FIGURE_NAMES.items():

    rule:
        name:
            f"figures_{topic}"
        input:
            **{key: RESULTS[key] for key in ("stations", *FIGURE_NEEDS[topic])},
        output:
            png=[
                report(f"{FLOOD}/figures/{name}.png", caption="../report/figure.rst", category="Figures", labels={"figure": name})
                for name in names
            ],
            pdf=each(f"{FLOOD}/figures/{{name}}.pdf", name=names),
        params:
            style=PLAN.figure_style,
            topic=topic,
            code=code("figures", f"skewfield.studies.flood.report.figures.{topic}"),
        log:
            f"{LOGS}/figures_{topic}.log",
        threads: 1
        resources:
            mem_mb=1000,
            runtime=10,
        conda:
            ENVIRONMENT
        script:
            "../../scripts/figures.py"


rule tables:
    """Every table, as CSV and LaTeX."""
    input:
        **RESULTS,
    output:
        comparison=report(f"{FLOOD}/comparison.csv", caption="../report/comparison.rst", category="Results"),
        csv=each(f"{FLOOD}/tables/{{name}}.csv", name=TABLE_NAMES),
        latex=each(f"{FLOOD}/tables/{{name}}.tex", name=TABLE_NAMES),
    params:
        code=code("tables"),
    log:
        f"{LOGS}/tables.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/tables.py"


rule html_report:
    """One self-contained page that leads with the answer."""
    input:
        **RESULTS,
        headlines=expand(HEADLINE, study=list(STUDIES.blocks)),
        figures=[f"{FLOOD}/figures/{name}.png" for names in FIGURE_NAMES.values() for name in names],
    output:
        page=report("results/report.html", caption="../report/page.rst", category="Results"),
        answer=f"{FLOOD}/{ANSWER_FILE}",
    params:
        tables=TABLE_NAMES,
        settings=SETTINGS,
        code=code("html_report"),
    log:
        f"{LOGS}/html_report.log",
    threads: 1
    resources:
        mem_mb=700,
        runtime=10,
    conda:
        ENVIRONMENT
    script:
        "../../scripts/html_report.py"
