"""Panel regression from Python."""

from dataclasses import replace
from typing import Any

from skewfield.errors import require_choice
from skewfield.renamed import also_called
from skewfield.sampling.chains import Schedule, run_chains
from skewfield.sampling.summaries import require_arviz
from skewfield.studies.panel.data import read_panel
from skewfield.studies.panel.likelihood import fit_likelihood
from skewfield.studies.panel.model import PanelModel
from skewfield.studies.panel.moran import moran_by_period, moran_cautions, region_graph
from skewfield.studies.panel.posterior import fit_draws, start_of
from skewfield.studies.panel.result import METHODS, PanelFit


@also_called(neighbours="weights")
def fit_panel(
    formula: str,
    data: Any,
    *,
    region: str,
    period: str,
    errors: str = "skew-t",
    intercepts: str = "random",
    method: str = "ml",
    weights: Any = None,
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
        region: the column that labels the regions.
        period: the column that labels the periods.
        errors: "normal", "student-t", "skew-normal" or "skew-t".
        intercepts: "common", one for each "period", or one for each region, "fixed" or "random".
        method: "ml" for maximum likelihood, or "gibbs", which needs the extra `bayes`.
        weights: which regions adjoin, as a two-column list, a GAL file or polygons. It is used only for Moran tests
            of the residuals. Its earlier name, `neighbours`, also works.
        chains: how many, for "gibbs".
        warmup: sweeps that tune each chain and are dropped.
        draws: how many each chain keeps.
        thin: sweeps from one kept draw to the next.
        seed: for the chains and the permutations.

    Returns:
        The estimates, the intercepts and the criteria of the fit.

    Examples:
        >>> import skewfield
        >>> loads = skewfield.example_data("panel")
        >>> fit = fit_panel("nitrate ~ rain + forest", loads, region="basin", period="year", errors="skew-normal")
        >>> print(f"{fit.params['rain']:.1f}")
        0.8
    """
    require_choice("method", method, METHODS)
    model = PanelModel(errors, intercepts)
    panel = read_panel(formula, data, region, period)
    graph = None if weights is None else region_graph(panel.regions.labels, weights, region)
    if method == "ml":
        fit = fit_likelihood(panel, model)
    else:
        require_arviz()
        fit = fit_draws(panel, model, run_chains(start_of(panel, model), Schedule(warmup, draws, thin), seed, chains))
    if graph is None:
        return fit
    tests = moran_by_period(fit.residuals(), graph, seed)
    return replace(fit, moran=tests, cautions=fit.cautions + moran_cautions(tests))
