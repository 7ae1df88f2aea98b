"""The figure of a fitted Gaussian process."""

import numpy as np
from matplotlib.figure import Figure

from skewfield.geostat.api import ProcessFit
from skewfield.geostat.variogram import VariogramModel, empirical_variogram
from skewfield.report.figures.dependence import draw_variogram
from skewfield.report.figures.look import BLUE, GREY, panels
from skewfield.report.figures.sites import scatter


def process_figure(fit: ProcessFit) -> Figure:
    """The fitted variogram over that of the residuals, and each site's prediction from the others."""
    sample = fit.sample
    estimates = fit.covariance_params
    nugget = estimates.get("nugget_sd", 0) ** 2
    if sample.variances is not None:
        nugget *= float(sample.variances.mean())
    model = VariogramModel(fit.covariance, nugget, estimates["field_sd"] ** 2, estimates["field_range"])
    residuals = sample.y - sample.design.matrix @ fit.params.to_numpy()
    empirical = empirical_variogram(sample.sites.plane, residuals)

    figure, (variogram, check) = panels(2, 2, 0.8)
    draw_variogram(variogram, empirical.table(), model, empirical.bins.max_distance, sample.sites.units, BLUE)
    variogram.set(title="Variogram of the residuals", ylabel="Semivariance", xlim=(0, None), ylim=(0, None))
    ends = np.array([sample.y.min(), sample.y.max()])
    check.plot(ends, ends, color=GREY, linewidth=0.7)
    scatter(check, sample.y, fit.process.leave_one_out().mean)
    response = sample.formula.response.label
    check.set(title="Each site from the others", xlabel=f"Observed {response}", ylabel=f"Predicted {response}")
    return figure
