"""Panel regression from Python."""

from dataclasses import replace
from typing import Any

from skewfield.errors import require_choice
from skewfield.sampling.chains import Schedule, run_chains
from skewfield.sampling.summaries import require_arviz
from skewfield.studies.panel.data import read_panel
from skewfield.studies.panel.likelihood import fit_likelihood
from skewfield.studies.panel.model import PanelModel
from skewfield.studies.panel.moran import moran_by_period, moran_cautions, region_graph
from skewfield.studies.panel.posterior import fit_draws, start_of
from skewfield.studies.panel.result import METHODS, PanelFit


def fit_panel(
    formula: str,
    data: Any,
    *,
    region: str,
    period: str,
    errors: str = "skew-t",
    intercepts: str = "random",
    method: str = "ml",
    neighbours: Any = None,
    chains: int = 4,
    warmup: int = 500,
    draws: int = 1000,
    thin: int = 2,
    seed: int = 1,
) -> PanelFit:
    """Regress a skewed or heavy-tailed response that was seen in several regions over several periods.

    Args:
        formula: linear terms, such as "load ~ rain + forest".
        data: a DataFrame or a file, with at most one row for each region and period.
        region, period: the columns that label them.
        errors: "normal", "student-t", "skew-normal" or "skew-t".
        intercepts: "common", one for each "period", or one for each region, "fixed" or "random".
        method: "ml", or "gibbs", which needs the extra `bayes`.
        neighbours: a two-column list, a GAL file or polygons, for Moran tests of the residuals.
        chains, warmup, draws, thin: for "gibbs". Each chain keeps `draws`, one in every `thin` sweeps.
        seed: for the chains and the permutations.
    """
    require_choice("method", method, METHODS)
    model, panel = PanelModel(errors, intercepts), read_panel(formula, data, region, period)
    graph = None if neighbours is None else region_graph(panel.regions.labels, neighbours, region)
    if method == "ml":
        fit = fit_likelihood(panel, model)
    else:
        require_arviz()
        fit = fit_draws(panel, model, run_chains(start_of(panel, model), Schedule(warmup, draws, thin), seed, chains))
    if graph is None:
        return fit
    tests = moran_by_period(fit.residuals(), graph, seed)
    return replace(fit, moran=tests, cautions=fit.cautions + moran_cautions(tests))
