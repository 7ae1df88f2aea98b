"""Spatial regression for skewed and heavy-tailed environmental data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skewfield.errors import ConvergenceWarning, DataWarning, InputError
    from skewfield.evaluation.api import cross_validate
    from skewfield.evaluation.cross_validation import CrossValidation
    from skewfield.geostat.api import ProcessFit, fit_process
    from skewfield.io.readers import read_table
    from skewfield.io.table import Table
    from skewfield.regression.api import fit, load
    from skewfield.regression.model import Lasso
    from skewfield.regression.result import Fit
    from skewfield.splines.surface import SurfaceOptions, fit_surface
    from skewfield.studies.area_hazard.api import AreaHazard, area_hazard
    from skewfield.studies.cokriging.api import CokrigingFit, fit_cokriging
    from skewfield.studies.competing_risks.api import (
        CompetingRisks,
        WeibullRisks,
        fit_competing_risks,
        fit_weibull_risks,
    )
    from skewfield.studies.counts.api import CountsFit, fit_counts
    from skewfield.studies.cox_frailty.api import CoxFrailtyFit, fit_cox_frailty
    from skewfield.studies.extremes.api import (
        ExtremesFit,
        Fragility,
        MaxStable,
        fit_extremes,
        screen_scenarios,
        simulate_max_stable,
    )
    from skewfield.studies.flood.api import qmed
    from skewfield.studies.flood.estimates import FloodEstimates
    from skewfield.studies.flood.report.audit import write_audit_sheets
    from skewfield.studies.flood.uk.nrfa.sources import read_archive, read_catchments, read_maxima
    from skewfield.studies.groundwater.api import Plumes, map_plumes
    from skewfield.studies.influence.api import InfluenceFit, fit_influence
    from skewfield.studies.missingness.api import MissingnessFit, fit_missingness
    from skewfield.studies.panel.api import fit_panel
    from skewfield.studies.panel.result import PanelFit
    from skewfield.studies.proxy.api import ProxyComparison, compare_proxy
    from skewfield.studies.segmentation.api import Segmentation, classify_regions, segment
    from skewfield.studies.variogram.api import VariogramAnalysis, analyse_variogram
    from skewfield.study.packaged import snakefile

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
    "fit_panel": "studies.panel.api",
    "PanelFit": "studies.panel.result",
    "fit_cox_frailty": "studies.cox_frailty.api",
    "CoxFrailtyFit": "studies.cox_frailty.api",
    "fit_competing_risks": "studies.competing_risks.api",
    "fit_weibull_risks": "studies.competing_risks.api",
    "CompetingRisks": "studies.competing_risks.api",
    "WeibullRisks": "studies.competing_risks.api",
    "segment": "studies.segmentation.api",
    "classify_regions": "studies.segmentation.api",
    "Segmentation": "studies.segmentation.api",
    "fit_counts": "studies.counts.api",
    "CountsFit": "studies.counts.api",
    "fit_missingness": "studies.missingness.api",
    "MissingnessFit": "studies.missingness.api",
    "read_archive": "studies.flood.uk.nrfa.sources",
    "read_catchments": "studies.flood.uk.nrfa.sources",
    "read_maxima": "studies.flood.uk.nrfa.sources",
    "fit_surface": "splines.surface",
    "SurfaceOptions": "splines.surface",
    "fit_influence": "studies.influence.api",
    "InfluenceFit": "studies.influence.api",
    "compare_proxy": "studies.proxy.api",
    "ProxyComparison": "studies.proxy.api",
    "fit_cokriging": "studies.cokriging.api",
    "CokrigingFit": "studies.cokriging.api",
    "analyse_variogram": "studies.variogram.api",
    "VariogramAnalysis": "studies.variogram.api",
    "area_hazard": "studies.area_hazard.api",
    "AreaHazard": "studies.area_hazard.api",
    "fit_extremes": "studies.extremes.api",
    "ExtremesFit": "studies.extremes.api",
    "MaxStable": "studies.extremes.api",
    "simulate_max_stable": "studies.extremes.api",
    "Fragility": "studies.extremes.api",
    "screen_scenarios": "studies.extremes.api",
    "map_plumes": "studies.groundwater.api",
    "Plumes": "studies.groundwater.api",
    "snakefile": "study.packaged",
    "FloodEstimates": "studies.flood.estimates",
    "read_table": "io.readers",
    "Table": "io.table",
    "qmed": "studies.flood.api",
    "write_audit_sheets": "studies.flood.report.audit",
    "fit_process": "geostat.api",
    "ProcessFit": "geostat.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'skewfield' has no attribute {name!r}")
    return getattr(import_module(f"skewfield.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
