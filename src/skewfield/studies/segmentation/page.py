"""The page of a segmentation, and of the class map voted within its regions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from skewfield.report.figures.look import BLUE, COLOURS, GREY, panels
from skewfield.report.figures.sites import MOST_DOTS, axis_labels, east_west_scale
from skewfield.report.material import Details, Tables
from skewfield.report.page import Page
from skewfield.studies.segmentation.assessment import Classification, changed_shares
from skewfield.studies.segmentation.fit import MODELS, Segmentation
from skewfield.studies.segmentation.holdout import ALONE

_TITLES = {"label": "known labels", ALONE: "classifier alone", **MODELS}
_SPLITS = {"random": "labels held out at random", "blocks": "held-out spatial blocks", "given": "the labels scored"}
_MOST_CELLS = 25_000_000
_MOST_IN_LEGEND = 24
_MOST_TICKS = 30


def _palette(count: int) -> ListedColormap:
    if count <= len(COLOURS):
        return ListedColormap(COLOURS[:count])
    if count <= 20:  # its ten dark colours first, and then their light partners
        return ListedColormap(colormaps["tab20"](np.r_[0:20:2, 1:20:2][:count]))
    return ListedColormap(colormaps["turbo"](np.linspace(0, 1, count)))


def _draw(panel: Axes, xy: Any, codes: Any, raster: bool, colours: dict[str, Any]) -> None:
    known = codes >= 0
    low = xy.min(axis=0)
    high = xy.max(axis=0)
    if raster and np.prod(high - low + 1.0) <= _MOST_CELLS:
        image = np.full((high - low + 1)[::-1], np.nan, dtype=np.float32)
        columns, rows = (xy - low)[known].T
        image[rows, columns] = codes[known]
        extent = (low[0] - 0.5, high[0] + 0.5, high[1] + 0.5, low[1] - 0.5)
        panel.imshow(image, extent=extent, interpolation="nearest", **colours)
    else:
        size = np.clip(6000 / len(xy), 1, 36)
        x, y = xy[known].T
        panel.scatter(x, y, c=codes[known], s=size, linewidths=0, rasterized=len(xy) > MOST_DOTS, **colours)
        panel.yaxis.set_inverted(raster)


def class_maps(sites: pd.DataFrame, maps: pd.DataFrame, legend: str, layout: Details) -> Figure:
    """A map of each column of `maps`, on one set of colours. `layout` is that of the scene."""
    raster = layout["raster"]
    xy = sites[["column", "row"] if raster else ["x", "y"]].to_numpy()
    codes, names = pd.factorize(maps.to_numpy().T.ravel(), sort=True)
    labels = ("Column (pixels)", "Row (pixels)") if raster else axis_labels(layout["geographic"], layout["units"])
    squeeze = east_west_scale(xy[:, 1], layout["geographic"])
    width, height = np.ptp(xy, axis=0) * [squeeze, 1]
    shape = float(np.clip(height / max(width, 1e-300), 0.6, 1.3))
    figure, axes = panels(maps.shape[1], 3, shape, sharex=True, sharey=True)
    palette = _palette(len(names))
    for panel, name, each in zip(axes, maps, codes.reshape(len(axes), -1), strict=True):
        _draw(panel, xy, each, raster, {"cmap": palette, "vmin": -0.5, "vmax": len(names) - 0.5})
        panel.set(title=_TITLES[str(name)].capitalize(), aspect=1 / squeeze, xlabel=labels[0])
        panel.locator_params(nbins=4)
    axes[0].set_ylabel(labels[1])
    if len(names) <= _MOST_IN_LEGEND:
        patches = [Patch(color=palette(code)) for code in range(len(names))]
        figure.legend(patches, [str(name)[:20] for name in names], title=legend, loc="outside right center")
    return figure


def profile_figure(profiles: pd.DataFrame) -> Figure:
    """Each segment's standardised mean of each band, as a heat map."""
    figure, (panel,) = panels(1, 1, 0.4, widest=9)
    bands = profiles["band"].unique()
    values = profiles["standardised"].to_numpy().reshape(-1, len(bands))
    step = 1 + len(bands) // _MOST_TICKS
    limit = np.abs(values).max()
    count = len(values)
    extent = (-0.5, len(bands) - 0.5, count + 0.5, 0.5)
    drawn = panel.imshow(values, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto", extent=extent)
    panel.set_xticks(range(0, len(bands), step), [band[:16] for band in bands[::step]], rotation=90)
    panel.set(ylabel="Segment", yticks=range(1, count + 1, 1 + count // _MOST_TICKS))
    figure.colorbar(drawn, ax=panel, label="Standard deviations from the mean")
    return figure


def accuracy_figure(scores: pd.DataFrame) -> Figure:
    """The overall accuracy of each method in each draw, with a panel for each split."""
    splits = scores.groupby("split", sort=False)
    figure, axes = panels(splits.ngroups, 2, 0.45, sharex=True, sharey=True)
    for panel, (split, rows) in zip(axes, splits, strict=True):
        methods = rows["method"].map(_TITLES)
        means = rows.groupby("method", sort=False)["overall"].mean()
        panel.scatter(100 * rows["overall"], methods, s=14, color=GREY, alpha=0.5, linewidths=0)
        panel.scatter(100 * means, means.index.map(_TITLES), s=250, color=BLUE, marker="|")
        panel.set(title=_SPLITS[str(split)].capitalize(), xlabel="Overall accuracy (%)", ylim=(len(means) - 0.5, -0.5))
    return figure


def _has_positions(sites: pd.DataFrame) -> bool:
    return "x" in sites or "row" in sites


def _filled_maps(sites: pd.DataFrame) -> pd.DataFrame:
    """The columns of classes, without that of the labels if there are none."""
    return sites[[name for name in _TITLES if name in sites and sites[name].notna().any()]]


def segmentation_figure(result: Segmentation) -> Figure:
    """The map of the segments, or their profiles if the sites have no positions."""
    sites = result.sites()
    if not _has_positions(sites):
        return profile_figure(result.profiles())
    return class_maps(sites, pd.DataFrame({result.model: sites["segment"]}), "Segment", result.scene.layout)


def classification_figure(result: Classification) -> Figure:
    """The maps before and after each vote. Without positions, the accuracies, or else the share that was changed."""
    if _has_positions(result.sites):
        return class_maps(result.sites, _filled_maps(result.sites), "Class", result.layout)
    if len(result.scores):
        return accuracy_figure(result.scores)
    figure, (panel,) = panels(1, 1, 0.4)
    changed = changed_shares(result.sites)
    panel.barh([MODELS[model] for model in changed], [100 * share for share in changed.values()])
    panel.set_xlabel("Classes changed by voting (%)")
    return figure


def _classes(page: Page, settings: Details, tables: Tables, details: Details) -> None:
    sites = tables["sites"]
    accuracy = tables["accuracy"]
    own = settings.get("predicted")
    for split, rows in accuracy.groupby("split", sort=False):
        overall = rows.set_index("method")["overall"]
        others = ", ".join(f"{MODELS[name]} {overall[name]:.1%}" for name in settings["baselines"])
        baselines = f" ({others})" if others else ""
        page.lead(
            f"On {_SPLITS[str(split)]}, the classifier alone gets {overall[ALONE]:.1%} right, and "
            f"{overall['block']:.1%} after voting in the block model's regions{baselines}."
        )
        if overall["block"] < overall[ALONE]:
            page.caution("Voting lowers the accuracy here. Keep the classifier's own map, or ask for more segments.")
    if not len(accuracy):
        changed = changed_shares(sites)["block"]
        page.lead(f"Voting in the block model's regions changes {changed:.1%} of the predicted classes.")
    page.section("Classes")
    source = f"the column {own}" if own else "a linear discriminant on all the bands, trained on every label"
    page.text(f"Each connected region takes the commonest class that it is given by {source}.")
    if _has_positions(sites):
        caption = "The classes before and after each vote. White has no class."
        page.figure("classes", class_maps(sites, _filled_maps(sites), "Class", details), caption)
    page.table("classes", sites, "The class of every row", open=False)
    if not len(accuracy):
        return
    page.section("Accuracy")
    caption = "Overall and mean per-class accuracy, kappa, and the gain in overall accuracy from voting"
    if not own:
        page.text(
            f"For these scores the classifier learns from {100 * settings['training_share']:g}% of the labels, drawn "
            f"{settings['repeats']} times. The segments see no label. Labels held out at random lie beside those that "
            "train, which flatters the scores."
        )
        if (accuracy["split"] == "blocks").any():
            page.text(f"Holding out each of {settings['blocks']} blocks in turn is the better guide for new ground.")
        page.figure("accuracy", accuracy_figure(tables["scores"]), "Each dot is a draw, and the bar is their mean.")
        caption += ": means and standard deviations over the draws"
    page.table("accuracy", accuracy.assign(method=accuracy["method"].map(_TITLES)).dropna(axis=1, how="all"), caption)
    page.table("scores", tables["scores"], "Every draw", open=False)


def write_up(page: Page, settings: Details, tables: Mapping[str, Tables], details: Mapping[str, Details]) -> None:
    """Fill the page from the tables and the details of each part, by its name."""
    block = tables["block"]
    models = ["block", *settings["baselines"]]
    sites = block["sites"]
    things = "pixels" if details["data"]["raster"] else "sites"
    page.lead(
        f"The {len(sites):,} {things} fall into {sites['segment'].max()} segments, in {sites['region'].max():,} "
        f"connected regions. The largest segment holds {(sites['segment'] == 1).mean():.0%} of them."
    )
    page.section("Segments")
    page.text(
        f"A segment gathers {things} with like values, and a coupling of {settings['coupling']:g} draws neighbours "
        "into the same one. A region is a connected piece of a segment."
    )
    if _has_positions(sites):
        maps = pd.DataFrame({model: tables[model]["sites"]["segment"] for model in models})
        caption = "Segments, numbered from the largest. Each model numbers its own."
        page.figure("segments", class_maps(sites, maps, "Segment", details["data"]), caption)
    scale = "the logarithm of each band" if settings["log_bands"] else "each band"
    page.figure("profiles", profile_figure(block["profiles"]), f"The mean of {scale} in the block model's segments.")
    fits = [
        {
            "model": MODELS[model],
            "segments": len(tables[model]["sizes"]),
            "regions": tables[model]["sizes"]["regions"].sum(),
            "iterations": details[model]["iterations"],
            "converged": details[model]["converged"],
        }
        for model in models
    ]
    page.table("fits", pd.DataFrame(fits), f"The best of {settings['starts']} starts for each model")
    page.table("sizes", block["sizes"], "The block model's segments", open=False)
    page.table("groups", block["groups"], "The bands that were fitted, and their groups", open=False)
    page.table("profiles", block["profiles"], f"The mean of {scale} in each segment", open=False)
    page.table("sites", sites, "The segment and region of every row", open=False)
    page.dropped(tables["data"]["dropped"])
    if "classes" in tables:
        _classes(page, settings, tables["classes"], details["data"])
