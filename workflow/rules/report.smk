# What the tables, figures and report read, by the names that skewfield.report.results knows.
RESULTS = {
    "stations": STATIONS,
    "dropped": rules.clean.output.dropped,
    "terms": TERMS,
    "weights": each(WEIGHTS, graph=PLAN.graphs),
    "dependence": each(rules.explore_dependence.output.tests, graph=PLAN.graphs),
    "additive": rules.explore_additive.output.effects,
    "models": each(MODEL, variant=PLAN.variants),
    "drawn": each(MODEL, variant=PLAN.drawn),
    "scores": rules.compare.output.scores,
    "predictions": rules.compare.output.predictions,
}
FIGURE_NEEDS = {
    "maps": ["weights"],
    "additive": ["additive"],
    "residuals": ["drawn"],
    "validation": ["drawn", "scores", "predictions"],
}


for topic, needs in FIGURE_NEEDS.items():

    rule:
        name:
            f"figures_{topic}"
        input:
            **{key: RESULTS[key] for key in ("stations", *needs)},
        output:
            png=[
                report(f"{FLOOD}/figures/{name}.png", caption="../report/figure.rst", category="Figures", labels={"figure": name})
                for name in FIGURES[topic]
            ],
            pdf=each(f"{FLOOD}/figures/{{name}}.pdf", name=FIGURES[topic]),
        params:
            style=PLAN.figure_style,
            topic=topic,
            code=code("figures", f"skewfield.report.figures.{topic}"),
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
        csv=each(f"{FLOOD}/tables/{{name}}.csv", name=TABLES),
        latex=each(f"{FLOOD}/tables/{{name}}.tex", name=TABLES),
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
        figures=[f"{FLOOD}/figures/{name}.png" for topic in FIGURE_NEEDS for name in FIGURES[topic]],
    output:
        page=report("results/report.html", caption="../report/page.rst", category="Results"),
    params:
        tables=list(TABLES),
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
