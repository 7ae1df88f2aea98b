"""Spatial regression for skewed and heavy-tailed environmental data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skewfield.errors import ConvergenceWarning, DataWarning, InputError
    from skewfield.evaluation.api import cross_validate
    from skewfield.evaluation.cross_validation import CrossValidation
    from skewfield.extremes.api import (
        ExtremesFit,
        Fragility,
        MaxStable,
        fit_extremes,
        screen_scenarios,
        simulate_max_stable,
    )
    from skewfield.flood.api import qmed
    from skewfield.flood.estimates import FloodEstimates
    from skewfield.flood.nrfa.sources import read_archive, read_catchments, read_maxima
    from skewfield.geostat.api import ProcessFit, fit_process
    from skewfield.geostat.cokriging import CokrigingFit, fit_cokriging
    from skewfield.geostat.hazard import AreaHazard, area_hazard
    from skewfield.geostat.influence_api import InfluenceFit, fit_influence
    from skewfield.geostat.proxy_api import ProxyComparison, compare_proxy
    from skewfield.geostat.variogram_api import VariogramAnalysis, analyse_variogram
    from skewfield.groundwater.api import Plumes, map_plumes
    from skewfield.io.readers import read_table
    from skewfield.io.table import Table
    from skewfield.latent.counts_api import CountsFit, fit_counts
    from skewfield.latent.missingness_api import MissingnessFit, fit_missingness
    from skewfield.panel.api import fit_panel
    from skewfield.panel.result import PanelFit
    from skewfield.regression.api import fit, load
    from skewfield.regression.model import Lasso
    from skewfield.regression.result import Fit
    from skewfield.report.audit import write_audit_sheets
    from skewfield.segmentation.api import Segmentation, classify_regions, segment
    from skewfield.splines.surface import SurfaceOptions, fit_surface
    from skewfield.study.packaged import snakefile
    from skewfield.survival.competing_risks import CompetingRisks, WeibullRisks, fit_competing_risks, fit_weibull_risks
    from skewfield.survival.frailty_api import CoxFrailtyFit, fit_cox_frailty

__version__ = "0.1.0"

__all__ = [
    "AreaHazard",
    "CokrigingFit",
    "CompetingRisks",
    "ConvergenceWarning",
    "CountsFit",
    "CoxFrailtyFit",
    "CrossValidation",
    "DataWarning",
    "ExtremesFit",
    "Fit",
    "FloodEstimates",
    "Fragility",
    "InfluenceFit",
    "InputError",
    "Lasso",
    "MaxStable",
    "MissingnessFit",
    "PanelFit",
    "Plumes",
    "ProcessFit",
    "ProxyComparison",
    "Segmentation",
    "SurfaceOptions",
    "Table",
    "VariogramAnalysis",
    "WeibullRisks",
    "analyse_variogram",
    "area_hazard",
    "classify_regions",
    "compare_proxy",
    "cross_validate",
    "fit",
    "fit_cokriging",
    "fit_competing_risks",
    "fit_counts",
    "fit_cox_frailty",
    "fit_extremes",
    "fit_influence",
    "fit_missingness",
    "fit_panel",
    "fit_process",
    "fit_surface",
    "fit_weibull_risks",
    "load",
    "map_plumes",
    "qmed",
    "read_archive",
    "read_catchments",
    "read_maxima",
    "read_table",
    "screen_scenarios",
    "segment",
    "simulate_max_stable",
    "snakefile",
    "write_audit_sheets",
]

# Loaded on first use, so that a workflow job imports, and is rerun for, only the modules it needs.
_HOMES = {
    "ConvergenceWarning": "errors",
    "CrossValidation": "evaluation.cross_validation",
    "DataWarning": "errors",
    "Fit": "regression.result",
    "InputError": "errors",
    "Lasso": "regression.model",
    "cross_validate": "evaluation.api",
    "fit": "regression.api",
    "load": "regression.api",
    "fit_panel": "panel.api",
    "PanelFit": "panel.result",
    "fit_cox_frailty": "survival.frailty_api",
    "CoxFrailtyFit": "survival.frailty_api",
    "fit_competing_risks": "survival.competing_risks",
    "fit_weibull_risks": "survival.competing_risks",
    "CompetingRisks": "survival.competing_risks",
    "WeibullRisks": "survival.competing_risks",
    "segment": "segmentation.api",
    "classify_regions": "segmentation.api",
    "Segmentation": "segmentation.api",
    "fit_counts": "latent.counts_api",
    "CountsFit": "latent.counts_api",
    "fit_missingness": "latent.missingness_api",
    "MissingnessFit": "latent.missingness_api",
    "read_archive": "flood.nrfa.sources",
    "read_catchments": "flood.nrfa.sources",
    "read_maxima": "flood.nrfa.sources",
    "fit_surface": "splines.surface",
    "SurfaceOptions": "splines.surface",
    "fit_influence": "geostat.influence_api",
    "InfluenceFit": "geostat.influence_api",
    "compare_proxy": "geostat.proxy_api",
    "ProxyComparison": "geostat.proxy_api",
    "fit_cokriging": "geostat.cokriging",
    "CokrigingFit": "geostat.cokriging",
    "analyse_variogram": "geostat.variogram_api",
    "VariogramAnalysis": "geostat.variogram_api",
    "area_hazard": "geostat.hazard",
    "AreaHazard": "geostat.hazard",
    "fit_extremes": "extremes.api",
    "ExtremesFit": "extremes.api",
    "MaxStable": "extremes.api",
    "simulate_max_stable": "extremes.api",
    "Fragility": "extremes.api",
    "screen_scenarios": "extremes.api",
    "map_plumes": "groundwater.api",
    "Plumes": "groundwater.api",
    "snakefile": "study.packaged",
    "FloodEstimates": "flood.estimates",
    "read_table": "io.readers",
    "Table": "io.table",
    "qmed": "flood.api",
    "write_audit_sheets": "report.audit",
    "fit_process": "geostat.api",
    "ProcessFit": "geostat.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'skewfield' has no attribute {name!r}")
    return getattr(import_module(f"skewfield.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
