"""The page of the plume simulation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skewfield.errors import listing
from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, plain_numbers, shared_legend
from skewfield.report.material import Details
from skewfield.report.page import Page
from skewfield.studies.groundwater.plume_simulation.experiment import CRITERIA, PLACES, TREATMENTS, true_plume

_CASE = ["simulation", "n"]
_DEFAULT = "laplace"
_RIVAL = "half-limit"
# A fit counts as ballooned when its error is this many times that of the best criterion on the same samples.
_BALLOONED = 10
# Mean MSEs of Molinari (2014) in the order of CRITERIA, by n, wells, placing, degree, order and sizes.
PUBLISHED = {
    (1402, 29, "clustered", 2, 1, 14, 8, 5): (214.668, 231.481, 10.829, 1.304, 1.280, 0.854, 0.870),
    (1402, 280, "uniform", 2, 1, 14, 8, 5): (0.221, 0.220, 0.222, 0.218, 0.218, 0.317, 0.221),
    (100, 29, "clustered", 2, 1, 14, 8, 5): (0.991, 8.125, 1.111, 0.980, 0.979, 1.105, 1.017),
    (1402, 29, "clustered", 2, 1, 10, 6, 3): (1.6e10, 7.6e16, 74.348, 1.512, 1.483, 0.836, 0.857),
    (1402, 29, "clustered", 2, 1, 17, 10, 7): (2.825, 4.100, 2.053, 0.876, 0.874, 0.880, 0.886),
    (1402, 29, "clustered", 2, 1, 19, 12, 10): (0.881, 0.901, 0.886, 0.879, 0.879, 0.901, 0.899),
    (1402, 29, "clustered", 3, 2, 14, 8, 5): (28.499, 37.444, 5.607, 1.577, 1.552, 1.187, 1.100),
}


def _published(design: Details, n: int, criterion: str) -> float:
    key = (n, *(design[name] for name in ("wells", "placing", "degree", "order")), *design["sizes"])
    return PUBLISHED[key][CRITERIA.index(criterion)] if key in PUBLISHED else np.nan


def by_replicate(designs: Details, replicates: pd.DataFrame, censored: bool) -> pd.DataFrame:
    """A row for each fit that succeeded, and a column for each score, in the order of the config."""
    names = [name for name, design in designs.items() if bool(design["limits"]) == censored]
    rows = replicates[replicates["simulation"].isin(names) & ~replicates["failed"]]
    wide = rows.pivot(index=[*_CASE, "replicate", "layout", "method"], columns="parameter", values="estimate")
    ranks = {"simulation": names, "method": TREATMENTS if censored else CRITERIA}
    return wide.reset_index().sort_values(
        [*_CASE, "method"], key=lambda column: column.map(ranks[column.name].index) if column.name in ranks else column
    )


def criteria_table(designs: Details, fits: pd.DataFrame) -> pd.DataFrame:
    """The error over the hull of each criterion in each case, beside the published mean for the same design."""
    best = fits.groupby([*_CASE, "replicate"])["mse_hull"].transform("min")
    groups = fits.assign(ballooned=fits["mse_hull"] > _BALLOONED * best).groupby([*_CASE, "method"], sort=False)
    table = groups["mse_hull"].agg(replicates="count", mean="mean", mean_se="sem", median="median", worst="max")
    published = [_published(designs[name], n, criterion) for name, n, criterion in table.index]
    table = table.assign(ballooned=groups["ballooned"].sum(), published_mean=published)
    return table.reset_index().rename(columns={"method": "criterion"})


def treatments_table(fits: pd.DataFrame, place: str) -> pd.DataFrame:
    """The mean errors and coverages of each treatment of non-detects, at one of `PLACES`."""
    groups = fits.groupby([*_CASE, "method"], sort=False)
    columns = {"mse": groups[f"mse_{place}"].mean(), "mse_se": groups[f"mse_{place}"].sem()}
    columns |= {name: groups[f"{name}_{place}"].mean() for name in ("mse_below", "mse_above", "bias_below")}
    columns |= {name: 100 * groups[f"{name}_{place}"].mean() for name in ("credible", "prediction")}
    return pd.DataFrame(columns).reset_index()


def paired_differences(fits: pd.DataFrame, score: str) -> pd.DataFrame:
    """The default's error less that of substitution on the same samples: its mean and standard error, by case."""
    errors = fits.pivot(index=[*_CASE, "replicate"], columns="method", values=score).reindex(columns=TREATMENTS)
    return (errors[_DEFAULT] - errors[_RIVAL]).dropna().groupby(_CASE).agg(["mean", "sem"])


def _label(name: str, n: int) -> str:
    return f"{name} (n = {n})"


def _verdict(fits: pd.DataFrame, score: str, where: str) -> str:
    gaps = paired_differences(fits, score)
    clear = gaps["mean"].abs() > 2 * gaps["sem"]
    outcomes = {"lower": clear & (gaps["mean"] < 0), "higher": clear & (gaps["mean"] > 0), "much the same": ~clear}
    found = [
        f"{outcome} in {listing(_label(*case) for case in gaps.index[cases])}"
        for outcome, cases in outcomes.items()
        if cases.any()
    ]
    return (
        f"{where}, the default fit's error beside that of half-limit substitution is {'; '.join(found) or 'unknown'}."
    )


def _errors(fits: pd.DataFrame, methods: tuple[str, ...], designs: Details) -> Figure:
    cases = fits.groupby(_CASE, sort=False)
    figure, axes = panels(cases.ngroups, 3, 0.25 + 0.08 * len(methods), sharey=True)
    for panel, ((name, n), rows) in zip(axes, cases, strict=True):
        for method, errors in rows.groupby("method")["mse_hull"]:
            place = methods.index(method)
            heights = place + np.linspace(-0.25, 0.25, len(errors))
            panel.plot(errors, heights, ".", color=GREY, alpha=0.4, markersize=3, label="a replicate")
            panel.plot(errors.mean(), place, "o", color=BLUE, markersize=5, label="mean")
            published = _published(designs[name], n, method) if method in CRITERIA else np.nan
            if np.isfinite(published):
                panel.plot(published, place, "x", color=ORANGE, label="published mean, for another plume")
        panel.set(xscale="log", title=_label(name, n), ylim=(len(methods) - 0.5, -0.5), xlabel="MSE of the log surface")
        panel.set_yticks(range(len(methods)), methods)
        low, high = panel.get_xlim()
        panel.set_xlim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))
        plain_numbers(panel.xaxis)
    shared_legend(figure, axes)
    return figure


def _plume() -> Figure:
    plume = true_plume()
    east, north, times = plume.axes
    figure, axes = panels(3, 3, 0.7, sharey=True)
    for panel, index in zip(axes, (0, len(times) // 2, -1), strict=True):
        surface = np.log1p(plume.values[..., index].T)
        mesh = panel.pcolormesh(east, north, surface, vmin=0, vmax=np.log1p(plume.values.max()), rasterized=True)
        panel.set(aspect="equal", title=f"time {times[index]:.1f}", xlabel="east")
    axes[0].set_ylabel("north")
    figure.colorbar(mesh, ax=axes, label="log(1 + c)", shrink=0.8)
    return figure


def _write_criteria(page: Page, designs: Details, fits: pd.DataFrame) -> None:
    table = criteria_table(designs, fits)
    for (name, n), rows in table.groupby(_CASE, sort=False):
        means = rows.set_index("criterion")["mean"]
        ballooned = rows[rows["ballooned"] > 0]
        counts = listing(f"{row.criterion} in {row.ballooned} of {row.replicates}" for row in ballooned.itertuples())
        page.lead(
            f"In {_label(name, n)} the mean error runs from {means.min():.3g} ({means.idxmin()}) to {means.max():.3g} "
            f"({means.idxmax()}); the default, map, has {means['map']:.3g}. "
            + (f"Fits that ballooned: {counts}." if counts else "No fit ballooned.")
        )
    if table["published_mean"].notna().any():
        page.caution(
            "The published errors come from a plume and wells that Molinari (2014) does not give. "
            "Compare how the criteria rank, and not the sizes."
        )
    page.section("Smoothing criteria")
    page.text(
        f"A fit has ballooned if its error is over {_BALLOONED} times the least of any criterion on the same samples. "
        "A few such fits can rule a mean and its standard error, so read the median too."
    )
    caption = "Mean squared error of the log surface over the wells' hull"
    page.figure("criteria", _errors(fits, CRITERIA, designs), f"{caption}, by criterion.")
    page.table("criteria", table, f"{caption}; se is a Monte Carlo standard error")
    layouts = fits.groupby([*_CASE, "layout", "method"], sort=False)["mse_hull"].mean().unstack(sort=False)
    page.table("layouts", layouts.reset_index(), "The same means for each layout of wells", open=False)


def _write_treatments(page: Page, designs: Details, fits: pd.DataFrame) -> None:
    page.lead(_verdict(fits, "mse_hull", "Over the wells' hull"))
    tables = {place: treatments_table(fits, place) for place in PLACES}
    own = tables["hull"][tables["hull"]["method"] == _DEFAULT]
    if len(own):
        page.lead(
            f"There its 95% credible intervals cover {own['credible'].min():.0f}% to {own['credible'].max():.0f}% of "
            f"the true surface, and its prediction intervals {own['prediction'].min():.0f}% to "
            f"{own['prediction'].max():.0f}% of new samples."
        )
    page.section("Non-detects")
    page.text(
        "The default is laplace. The true surface is log(background + c), as the plume's own tails fall towards zero "
        "without end. No fit can see how far below the limit the background lies, so that choice rules the error "
        "there: substitution is exact in clean water if the background is half the limit. "
        "Lower and higher mean by over two standard errors of the paired difference."
    )
    page.bullets(
        [
            _verdict(fits, "mse_below_hull", "Where the truth is below the limit"),
            _verdict(fits, "mse_above_hull", "Where it is above"),
            _verdict(fits, "mse_wells", "At the wells"),
        ]
    )
    caption = "Mean squared error of the log surface over the wells' hull, by treatment of non-detects."
    page.figure("non_detects", _errors(fits, TREATMENTS, designs), caption)
    key = "Below and above split the truth at the lowest limit; credible and prediction are coverages in percent"
    page.table("non_detects_hull", tables["hull"], f"Over the wells' hull. {key}")
    page.table("non_detects_wells", tables["wells"], f"At the places and times of the samples. {key}")


def _described(name: str, design: Details, censored: pd.DataFrame) -> str:
    text = (
        f"{name}: {design['wells']} {design['placing']} wells, {design['replicates']} replicates over "
        f"{min(len(design['layouts']), design['replicates'])} layouts, basis {' × '.join(map(str, design['sizes']))} "
        f"of degree {design['degree']} and order {design['order']}, background {design['background']:g}"
    )
    own = censored[censored["simulation"] == name]
    if len(own):
        text += f", limits {listing(design['limits'])}, {own['censored'].mean():.0%} non-detects"
    return text


def write_up(page: Page, designs: Details, replicates: pd.DataFrame) -> None:
    """Fill the page, with a section for the designs that have no limits and one for those that have."""
    measured = by_replicate(designs, replicates, censored=False)
    censored = by_replicate(designs, replicates, censored=True)
    page.figure("plume", _plume(), "The true plume, of concentration c. Lengths, times and c have no units.")
    page.bullets(_described(name, design, censored) for name, design in designs.items())
    if len(measured):
        _write_criteria(page, designs, measured)
    if len(censored):
        _write_treatments(page, designs, censored)
