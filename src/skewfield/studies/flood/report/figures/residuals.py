"""Figures of the fitted models' residuals."""

import numpy as np
from matplotlib.figure import Figure

from skewfield.regression.result import Fit
from skewfield.regression.storage import load_model
from skewfield.report.figures.models import law_panels
from skewfield.studies.flood.report.figures.canvas import Canvas, wrapped


def _drawn(canvas: Canvas) -> dict[str, Fit]:
    paths = canvas.results.paths("drawn")
    return {wrapped(canvas.results.label(name)): Fit(*load_model(path)) for name, path in paths.items()}


def residual_maps(canvas: Canvas) -> Figure:
    """A map of each drawn variant's filtered residuals."""
    residuals = {name: fit.resid.to_numpy() for name, fit in _drawn(canvas).items()}
    limit = float(np.quantile(np.abs(list(residuals.values())), 0.97))
    return canvas.value_maps(residuals, "Gauged minus fitted ln QMED", limit)[0]


def residual_laws(canvas: Canvas) -> Figure:
    """Each drawn variant's filtered residuals against its fitted law."""
    return law_panels(_drawn(canvas))
