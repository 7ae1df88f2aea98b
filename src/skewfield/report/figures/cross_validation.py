"""The figure of a cross-validation."""

from matplotlib.figure import Figure

from skewfield.evaluation.cross_validation import CrossValidation
from skewfield.report.figures.sites import against_observed


def plot_cross_validation(result: CrossValidation) -> Figure:
    """Each site's held-out prediction against its observed value."""
    title = f"MSPE {result.mspe:.3g}; 95% intervals hold {result.coverage_95:.1%}"
    predicted = {title: result.predictions["predicted"].to_numpy()}
    return against_observed(result.predictions["observed"].to_numpy(), predicted, result.response)
