"""The page of a variogram study."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.errors import listing
from skewfield.geostat.dependence import LEVEL
from skewfield.io.exports import rounded_text
from skewfield.report.dependence import findings
from skewfield.report.figures.dependence import isotropy_figure, variogram_figure
from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, shared_legend
from skewfield.report.figures.sites import against_observed, column_map, east_west_scale, site_maps
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.variogram.api import VariogramAnalysis

VARIOGRAM_CAPTION = (
    "Half the mean squared difference of residuals against their distance apart, with larger dots for more pairs. "
    "Directions are clockwise from north."
)
ISOTROPY_CAPTION = (
    "How unlike pairs of sites are in each direction, beside all directions at that distance, in standard deviations "
    "of isotropic fields. Blue is more alike. Blank cells hold no pair."
)


def analysis_figure(analysis: VariogramAnalysis) -> Figure:
    """What `VariogramAnalysis.plot` draws."""
    return variogram_figure(analysis.tables(), analysis.dependence.details(), analysis.sample.sites.units)


def write_up(page: Page, data: Tables, about: Details, tables: Tables, details: Details) -> None:
    """The findings, the variograms, the isotropy test and the map of residuals."""
    units = about["units"]
    sites = data["sites"]
    for sentence in findings(tables, details, units):
        page.lead(sentence)
    page.section("Variograms")
    page.figure("variogram", variogram_figure(tables, details, units), VARIOGRAM_CAPTION)
    caption = (
        f"Weighted least-squares fits, in {units} along the major axis. Range is the a of ρ(h/a), as in exp(−h/a); at "
        "the practical range the correlation is 0.05, or zero if spherical"
    )
    page.table("models", tables["models"], caption)
    page.table("variogram", tables["variogram"], "The bins; those with no azimuth take all directions", open=False)
    test = details["test"]
    if test:
        page.section("Isotropy test")
        page.text(
            f"The statistic, {test['statistic']:.1f}, is set against {test['fields']} fields simulated at these sites "
            "from the isotropic fit, each with the trend removed again. A missing trend can also make it reject. "
            "The fitted ratio is above 1 even for isotropic fields, so it is no evidence by itself."
        )
        page.figure("isotropy", isotropy_figure(tables, details, units), ISOTROPY_CAPTION)
        page.table("isotropy", tables["isotropy"], "The cells of the polar plot", open=False)
    page.section("Sites")
    values = {f"{len(sites):,} sites": sites["residual"].to_numpy()}
    label = f"Residual of {about['response']}"
    figure = site_maps(sites[["x", "y"]].to_numpy(), values, label, True, about["geographic"])
    page.figure("residuals", figure, "The least-squares residuals, at the file's coordinates.")
    page.dropped(data["dropped"])


def write_kriging(page: Page, settings: Details, about: Details, predictions: pd.DataFrame, model: str) -> None:
    """The maps of the predictions, and their errors if the new sites have values."""
    page.section("Kriging")
    rows = predictions.dropna(subset="predicted")
    response = about["response"]
    figure, axes = panels(2, 2, 0.8)
    for panel, column, title, colours in zip(
        axes, ("predicted", "sd"), ("Prediction", "Standard deviation"), ("viridis", "magma_r"), strict=True
    ):
        figure.colorbar(column_map(panel, rows, column, "grid" in settings, cmap=colours), ax=panel, label=response)
        panel.set(title=title, aspect=1 / east_west_scale(rows["y"].to_numpy(), about["geographic"]))
    caption = f"Kriging of a new observation under the {model} fit, which is taken as known, at the file's coordinates."
    page.figure("kriging", figure, caption)
    if "observed" in rows and rows["observed"].notna().any():
        scored = rows.dropna(subset="observed")
        observed = scored["observed"].to_numpy()
        predicted = scored["predicted"].to_numpy()
        page.lead(
            f"At the {len(scored):,} new sites with a value, kriging {response} has a root mean squared error of "
            f"{rounded_text(np.sqrt(np.mean((observed - predicted) ** 2)))}, and its {100 * settings['level']:g}% "
            f"intervals cover {scored['observed'].between(scored['lower'], scored['upper']).mean():.0%}."
        )
        figure = against_observed(observed, {"New sites": predicted}, response)
        page.figure("new_sites", figure, "The new sites' own values, which took no part in the fit.")
    page.table("predictions", predictions, f"Predictions with {100 * settings['level']:g}% intervals", open=False)


def write_simulations(page: Page, designs: Details, summary: pd.DataFrame) -> None:
    """How often the isotropy test rejects, in each simulation."""
    table = summary[["simulation", "n", "replicates", "failed"]].assign(
        ratio=[designs[name]["ratio"] for name in summary["simulation"]],
        rejected_percent=100 * summary["mean"],
        se=100 * summary["mc_error"],
    )
    table["case"] = [f"{row.simulation} (n = {row.n})" for row in table.itertuples()]
    figure, (panel,) = panels(1, 1, 0.2 + 0.04 * len(table), widest=7)
    for kind, rows, colour in (("isotropic", table["ratio"] == 1, BLUE), ("anisotropic", table["ratio"] > 1, ORANGE)):
        own = table[rows]
        if len(own):
            rates = listing((f"{row.rejected_percent:.1f}% in {row.case}" for row in own.itertuples()), 12)
            page.lead(f"At the 5% level the test rejects these shares of {kind} fields: {rates}.")
            panel.errorbar(own["rejected_percent"], own["case"], xerr=2 * own["se"], fmt="o", color=colour, label=kind)
    panel.axvline(100 * LEVEL, color=GREY, linewidth=0.7)
    panel.set(xlabel="Fields rejected (%)", xlim=(0, None))
    panel.invert_yaxis()
    shared_legend(figure, [panel])
    page.figure("rejections", figure, "Rejections at the 5% level, with two Monte Carlo standard errors either side.")
    page.table("rejections", table.drop(columns="case"), "Rejections at the 5% level")
