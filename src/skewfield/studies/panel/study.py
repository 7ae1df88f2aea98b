"""Panel regression with skewed or heavy-tailed errors."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from skewfield.kinds import Finished, Part, Result, Settings, pick
from skewfield.kinds.chains import chain_parts, gathered_draws, schedule_of, with_chain_keys, with_schedule_keys
from skewfield.kinds.merging import merged
from skewfield.kinds.schemas import schema_beside
from skewfield.sampling.chains import Schedule, run_chain
from skewfield.studies.panel import simulation
from skewfield.studies.panel.api import fit_panel
from skewfield.studies.panel.data import Panel, read_panel
from skewfield.studies.panel.likelihood import fit_likelihood, require_size
from skewfield.studies.panel.model import PanelModel
from skewfield.studies.panel.moran import moran_by_period, moran_cautions, region_graph
from skewfield.studies.panel.posterior import fit_draws, start_of

if TYPE_CHECKING:
    from skewfield.report.page import Page


FILES = ("data", "neighbours")
ALIASES = {"weights": "neighbours"}
SCHEMA = with_chain_keys(schema_beside(__file__, "schema.yaml", fit_panel), fit_panel)
SIMULATION = with_schedule_keys(
    schema_beside(__file__, "simulation.yaml", fit_panel), Schedule(warmup=60, draws=39, thin=5)
)
_PANEL = ("formula", "region", "period")


def _models(study: Settings) -> dict[str, Settings]:
    """Every pair of a law and a kind of intercept, by the name of its part."""
    laws = [study["errors"]] if isinstance(study["errors"], str) else study["errors"]
    kinds = [study["intercepts"]] if isinstance(study["intercepts"], str) else study["intercepts"]
    return {f"{law}_{kind}".replace("-", "_"): {"errors": law, "intercepts": kind} for kind in kinds for law in laws}


def parts(study: Settings) -> dict[str, Part]:
    models = _models(study)
    shared = pick(study, *_PANEL)
    found = {"data": Part(check, shared | pick(study, "errors", "intercepts", "method"), FILES)}
    for name, model in models.items():
        chains = {}
        if study["method"] == "gibbs":
            chains = chain_parts(study, chain, shared | model, ("data",), prefix=f"{name}_chain_")
        found |= chains
        found[name] = Part(fit, shared | model | {"name": name}, ("data",), tuple(chains))
    return found | {"choice": Part(choose, shared | pick(study, "seed"), FILES, tuple(models))}


def _panel(settings: Settings) -> Panel:
    return read_panel(**pick(settings, *_PANEL, "data"))


def _model(settings: Settings) -> PanelModel:
    return PanelModel(settings["errors"], settings["intercepts"])


def check(settings: Settings, _: Mapping[str, Result]) -> Result:
    panel = _panel(settings)
    for model in map(_model, _models(settings).values()):
        panel.require_identified(model)
        if settings["method"] == "ml":
            require_size(panel, model)
    if settings["neighbours"]:
        region_graph(panel.regions.labels, settings["neighbours"], settings["region"])
    details = {"response": panel.response, "terms": panel.terms, "notes": panel.notes, "synthetic": panel.synthetic}
    return Result({"dropped": pd.DataFrame(list(panel.dropped), columns=["row", "reason"])}, details)


def chain(settings: Settings, _: Mapping[str, Result]) -> Result:
    start = start_of(_panel(settings), _model(settings))
    return Result({"draws": run_chain(start, schedule_of(settings), settings["seed"], settings["chain"])})


def fit(settings: Settings, chains: Mapping[str, Result]) -> Result:
    panel = _panel(settings)
    model = _model(settings)
    if chains:
        found = fit_draws(panel, model, gathered_draws(chains, f"{settings['name']}_chain_"))
    else:
        found = fit_likelihood(panel, model)
    tables = {"estimates": found.estimates, "intercepts": found.intercepts, "residuals": found.residuals()}
    if found.posterior is not None:
        tables["posterior"] = found.posterior
    row = pick(settings, "errors", "intercepts") | found.criteria | {"converged": found.converged}
    return Result(tables, {"row": row, "own_cautions": found.cautions})


def choose(settings: Settings, fits: Mapping[str, Result]) -> Result:
    """The lowest WAIC or BIC among the fits that converged, if any did."""
    table = pd.DataFrame([{"part": name, **fits[name].details["row"]} for name in sorted(fits)])
    criterion = "waic" if "waic" in table else "bic"
    table = table.sort_values(["converged", criterion], ascending=[False, True], ignore_index=True)
    tables = {"models": table}
    details = {"criterion": criterion, "moran_cautions": list[str]()}
    if settings["neighbours"]:
        graph = region_graph(_panel(settings).regions.labels, settings["neighbours"], settings["region"])
        tables["moran"] = moran_by_period(fits[table["part"][0]]["residuals"], graph, settings["seed"])
        details["moran_cautions"] = moran_cautions(tables["moran"])
    return Result(tables, details)


def example(seed: int) -> dict[str, pd.DataFrame]:
    return simulation.river_basins(seed)


def replicates(design: Settings, n: int, numbers: Iterable[int], seed: int) -> pd.DataFrame:
    return simulation.replicates(_model(design), n, design["periods"], schedule_of(design), numbers, seed)


def report(page: "Page", study: Finished) -> None:
    from skewfield.studies.panel.page import write_up

    best = study["choice"]["models"]["part"][0]
    found = merged(study["data"], study[best], study["choice"])
    tables = dict(found.tables)
    if "posterior" in tables:
        tables["draws"] = gathered_draws(study.parts, f"{best}_chain_")
    write_up(page, study.settings, tables, found.details)


def report_simulations(page: "Page", designs: Settings, simulations: Result) -> None:
    from skewfield.report.chains import write_calibration

    write_calibration(page, simulations["replicates"])
