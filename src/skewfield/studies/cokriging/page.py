"""The page of a cokriging study."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.report.figures.look import COLOURS, GREY, panels, shared_legend
from skewfield.report.figures.sites import against_observed, east_west_scale, site_maps
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.cokriging.api import MODELS, CokrigingFit
from skewfield.studies.cokriging.measurements import Variables
from skewfield.studies.cokriging.tables import map_tables

# The tables and the details of each part.
Results = Mapping[str, tuple[Tables, Details]]
_LABELS = {**MODELS, "kriging": "ordinary kriging"}
_ESTIMATORS = {"ml": "Gaussian maximum likelihood", "wls": "least squares weighted by counts of pairs"}
_SCORES = {
    "rmse": "RMSE",
    "mae": "MAE",
    "mae_original": "MAE, original units",
    "crps": "CRPS",
    "coverage_95": "95% coverage",
    "gain": "MSE fall %",
    "gain_lower": "from",
    "gain_upper": "to",
}
_MEANINGS = {
    "latent": "Correlation falls as exp(−a·distance) at right angles to the azimuth, so the practical range there is "
    "3/a. g is a rate, like a, and not a ratio of ranges. Near a site, correlation falls fastest along the azimuth. "
    "Two variables are the less alike the further apart their positions are.",
    "lmc": "A range r is that of the correlation function, as in exp(−distance/r), whose practical range is 3r. The "
    "azimuth is that of the long range. Sills are in the variables' own units, after any logarithm or change of sign.",
}


def _maps(tables: Tables, grid: Details, about: Details, label: str) -> Figure:
    """Each model's prediction, and its standard deviation, from what `map_tables` gives."""
    cells = tables["cells"]
    sites = tables["sites"]
    x = grid["x"]
    y = grid["y"]
    squeeze = east_west_scale(np.array(y), about["geographic"])
    count = cells["model"].nunique()
    shape = float(np.clip(0.9 * np.ptp(y) / np.ptp(x) / squeeze, 0.5, 1.3))
    figure, axes = panels(2 * count, max(count, 2), shape, sharex=True, sharey=True)
    for row, (column, name, colours) in enumerate([("predicted", "Predicted", "viridis"), ("sd", "SD of", "magma_r")]):
        own = axes[row * count : (row + 1) * count]
        scale = (cells[column].min(), cells[column].max())
        for panel, (model, made) in zip(own, cells.groupby("model", sort=False), strict=True):
            image = np.full((len(y), len(x)), np.nan)
            image.flat[made["cell"].to_numpy()] = made[column].to_numpy()
            drawn = panel.pcolormesh(x, y, image, cmap=colours, clim=scale, rasterized=True)
            panel.scatter(sites["x"], sites["y"], s=2, color="black", linewidths=0)
            panel.set(title=_LABELS[str(model)].capitalize(), aspect=1 / squeeze)
            panel.locator_params(nbins=4)
        figure.colorbar(drawn, ax=own, label=f"{name} {label}", shrink=0.85)
    figure.supxlabel(f"East and north, in {'degrees' if about['geographic'] else about['units']}", fontsize=9)
    return figure


def fit_figure(fit: CokrigingFit) -> Figure:
    """What `CokrigingFit.plot` draws."""
    about = fit.data.sites.map_details
    tables, grid = map_tables({fit.options.model: fit}, 50)
    return _maps(tables, grid, about, fit.data.variables.label(fit.names[0]))


def _ranges(ranges: pd.DataFrame, units: str) -> Figure:
    figure, axes = panels(2, 2, 0.7)
    for panel, (column, level) in zip(axes, [("half_distance", 0.5), ("practical_range", 0.05)], strict=True):
        for model, own in ranges.groupby("model", sort=False):
            panel.plot(own["azimuth"], own[column], marker=".", label=model)
        panel.set(title=f"Correlation falls to {level}", ylabel=f"Distance ({units})", xticks=range(0, 180, 45))
        panel.set(xlabel="Azimuth (degrees from north)", ylim=(0, 1.1 * ranges[column].max()))
    shared_legend(figure, axes)
    return figure


def _curves(curves: pd.DataFrame, units: str) -> Figure:
    blocks = curves.groupby(["first", "second"], sort=False)
    figure, axes = panels(blocks.ngroups, 3, 0.8, sharex=True, sharey=True)
    directions = np.unique(curves["azimuth"].dropna())
    for panel, ((first, second), own) in zip(axes, blocks, strict=True):
        panel.axhline(0, color=GREY, linewidth=0.5)
        for colour, azimuth in zip(COLOURS, directions[directions < 180], strict=False):
            turn = (own["azimuth"] - azimuth).round(6) % 360
            for sign, side in ((1, own[turn == 0]), (-1, own[turn == 180])):
                panel.plot(sign * side["distance"], side["empirical"], ".", color=colour, markersize=3)
                panel.plot(sign * side["distance"], side["fitted"], color=colour, linewidth=1, label=f"{azimuth:.0f}°")
        here = own[own["distance"] == 0]
        panel.plot(here["distance"], here["empirical"], "o", here["distance"], here["fitted"], "_", color="black")
        panel.set_title(str(first) if first == second else f"{first} and {second}")
    for panel in axes[-3:]:
        panel.set_xlabel(f"Lag ({units})")
    figure.supylabel("Covariance of standardised values", fontsize=9)
    shared_legend(figure, axes)
    return figure


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    """With the method first, in words."""
    method = frame["model"].map(_LABELS)
    if "others" in frame:
        method += np.where(frame["others"], ", others known", "")
    rest = frame.drop(columns=["model", "others"], errors="ignore")
    return pd.concat([method.rename("method"), rest], axis=1)


def _verdict(scores: pd.DataFrame, best: str, label: str) -> str:
    baseline = scores[scores["model"] == "kriging"].iloc[0]
    words = [
        f"At {baseline['n']} validation sites, ordinary kriging predicts {label} with an RMSE of "
        f"{baseline['rmse']:.3g}."
    ]
    for _, row in scores[scores["model"] == best].iterrows():
        known = "with the other variables known at those sites" if row["others"] else "with nothing known there"
        if "gain" not in row:
            clear = ""
        elif row["gain_upper"] < 0:
            clear = ", clearly worse"
        elif row["gain_lower"] > 0:
            clear = ", clearly better"
        else:
            clear = ", not clearly different"
        words.append(f"Cokriging {known} gives {row['rmse']:.3g}{clear}.")
    return " ".join(words)


def _predictions(page: Page, results: Results, best: str, label: str) -> None:
    tables = results["predictions"][0]
    if "scores" in tables:
        page.section("Validation")
        page.text(
            "The covariances were fitted without these sites, and no prediction uses the target's value at any of "
            "them. 'Others known' adds the other variables as measured there."
        )
        scores = _named(tables["scores"]).reindex(columns=["method", *_SCORES]).dropna(axis=1, how="all")
        caption = f"Errors of {label}. The fall in mean squared error is against ordinary kriging, with a 95% "
        page.table("scores", scores.rename(columns=_SCORES), caption + "interval from resampling 20 blocks of sites")
    if "sites" in tables:
        sites = _named(tables["sites"])
        shown = sites[tables["sites"]["model"].isin(["kriging", best])].groupby("method", sort=False)
        predicted = {str(name).capitalize(): own["predicted"].to_numpy() for name, own in shown}
        first = next(iter(shown))[1]
        if "scores" in tables:
            figure = against_observed(first["observed"].to_numpy(), predicted, label)
            page.figure("validation", figure, "Predicted against observed values at the validation sites.")
        else:
            page.section("New sites")
            figure = site_maps(first[["x", "y"]].to_numpy(), predicted, label, False, results["data"][1]["geographic"])
            page.figure("new_sites", figure, f"Predicted {label} at the new sites.")
        page.table("predictions", sites, f"Predicted {label}, with 95% intervals", open=False)
    page.section("Maps")
    caption = f"Predicted {label} and its standard deviation, from the fitted sites only. Dots mark its measurements."
    page.figure("maps", _maps(*results["maps"], results["data"][1], label), caption)
    if "gaps" in tables:
        page.table("gaps", _named(tables["gaps"]), f"Predicted {label} at fitted sites that lack it", open=False)


def write_up(page: Page, settings: Details, variables: Variables, results: Results) -> None:
    """The verdict on the predictions, their maps, the ranges by direction, and each model's fit."""
    models = settings["models"]
    target = variables.names[0]
    units = results["data"][1]["units"]
    best = min(models, key=lambda model: results[model][1]["aic"])
    label = variables.label(target)
    if "scores" in results["predictions"][0]:
        page.lead(_verdict(results["predictions"][0]["scores"], best, label))
    ranges = _named(pd.concat([results[model][0]["ranges"].assign(model=model) for model in models], ignore_index=True))
    of_target = ranges[ranges["variable"] == target].rename(columns={"method": "model"})
    reach = of_target[of_target["model"] == MODELS[best]].set_index("azimuth")["practical_range"]
    chosen = ", which has the lower AIC at the fitted sites" if len(models) > 1 else ""
    spread = (
        f"{reach.max():.3g} {units} at azimuth {reach.idxmax():.0f}° and {reach.min():.3g} at {reach.idxmin():.0f}°"
    )
    if reach.max() < 1.02 * reach.min():
        spread = f"about {reach.mean():.3g} {units} in every direction"
    page.lead(f"The model is {MODELS[best]}{chosen}. The correlation of {label} falls to 0.05 within {spread}.")
    _predictions(page, results, best, label)

    page.section("Direction")
    page.text("A fit to data with no preferred direction also shows some by chance. These curves are no test of it.")
    caption = f"How far the correlation of {label} reaches in each direction, without the nugget."
    page.figure("ranges", _ranges(of_target, units), caption)
    page.table("ranges", ranges, f"Ranges of every variable, in {units}", open=False)

    page.section("Covariance models")
    page.text(f"Fitted by {_ESTIMATORS[settings['estimator']]}. Lengths are in {units}.")
    rows = [
        {"model": MODELS[m], "log-likelihood": results[m][1]["loglik"], "AIC": results[m][1]["aic"]} for m in models
    ]
    page.table("models", pd.DataFrame(rows), "Fit at the fitted sites. A lower AIC is better")
    page.table("counts", results["data"][0]["counts"], "Values of each variable", open=False)
    for model in models:
        page.section(MODELS[model].capitalize())
        page.text(_MEANINGS[model])
        caption = f", with 95% intervals from {settings['bootstrap']} simulated fits" if "bootstrap" in settings else ""
        estimates = results.get(f"{model}_intervals", results[model])[0]["estimates"]
        page.table(f"{model}_estimates", estimates, "Estimates" + caption, open=model == "latent")
        caption = "Empirical (dots) and fitted (lines) covariances by azimuth. Negative lags point the opposite way."
        page.figure(f"{model}_covariances", _curves(results[model][0]["curves"], units), caption)
