"""Figures of the fitted models' residuals."""

import numpy as np
from matplotlib.figure import Figure

from skewfield.regression.result import Fit
from skewfield.regression.storage import load_model
from skewfield.report.figures.canvas import BLUE, ORANGE, WIDTH, Canvas, kernel_density, shared_legend


def _drawn(canvas: Canvas) -> dict[str, Fit]:
    return {name: Fit(*load_model(path)) for name, path in canvas.results.paths("drawn").items()}


def residual_maps(canvas: Canvas) -> Figure:
    residuals = {name: fit.resid.to_numpy() for name, fit in _drawn(canvas).items()}
    limit = float(np.quantile(np.abs(list(residuals.values())), 0.97))
    return canvas.value_maps(residuals, "Gauged minus fitted ln QMED", limit)[0]


def residual_laws(canvas: Canvas) -> Figure:
    fits = _drawn(canvas)
    figure = Figure(figsize=(min(WIDTH, 4 * len(fits)), 5.2), layout="constrained")
    axes = figure.subplots(2, len(fits), squeeze=False, sharex=True, sharey="row")
    for (above, below), (name, fit) in zip(axes.T, fits.items(), strict=True):
        law, shape, e = fit.model.law, fit.estimate.shape, np.sort(fit.resid.to_numpy() / fit.sigma)
        grid = np.linspace(-5, 5, 301)
        above.fill_between(grid, kernel_density(e, grid), color=BLUE, alpha=0.35, linewidth=0, label="Residuals")
        above.plot(grid, np.exp(law.logpdf(grid, shape)), color=ORANGE, label="Fitted law")
        above.set_title(f"{name}\n{law.name}")
        below.axline((0, 0), slope=1, color=ORANGE, linewidth=1)
        below.scatter(law.quantile((np.arange(len(e)) + 0.5) / len(e), shape), e, s=6, color=BLUE, zorder=3)
        below.set_xlabel("Quantile of the fitted law")
    axes[0, 0].set_ylabel("Density")
    axes[1, 0].set_ylabel("Residual / σ")
    shared_legend(figure, axes[0])
    return figure
