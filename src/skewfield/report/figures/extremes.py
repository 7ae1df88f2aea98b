"""The figure of a fit of max-stable models."""

from matplotlib.figure import Figure

from skewfield.extremes.dependence import ExtremesFit
from skewfield.report.figures.dependence import coefficient_figure


def fitted_coefficients(fit: ExtremesFit) -> Figure:
    """The measured extremal coefficient against distance, with each model's."""
    return coefficient_figure(fit.binned, fit.maxima.units, fit.curves, fit.reach)
