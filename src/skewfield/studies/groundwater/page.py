"""The page of a groundwater study."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skewfield.errors import listing
from skewfield.io.exports import significant
from skewfield.report.page import Page
from skewfield.splines.options import SurfaceOptions
from skewfield.studies.groundwater.charts import flow_chart, plume_chart, smoothing_chart, well_series
from skewfield.studies.groundwater.fit_tables import DRAWS, fields_of
from skewfield.studies.groundwater.fitting import dates_of
from skewfield.studies.groundwater.flow import flow_directions, mean_bearing
from skewfield.studies.groundwater.maps import FLOW_DAYS, Maps
from skewfield.studies.groundwater.plume import PlumeSettings
from skewfield.studies.groundwater.site import Site, rows_of, series_name
from skewfield.studies.groundwater.trends import FEWEST_SAMPLES, SIGNIFICANCE, well_trends

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
# Frames are shared out among the solutes, so that the page stays a few megabytes.
_ALL_FRAMES, _FEWEST_FRAMES, _MOST_FRAMES = 72, 4, 12
_WELLS_A_FIGURE, _STEADY = 32, 0.7


def _shown(frame: pd.DataFrame, *without: str) -> pd.DataFrame:
    unnamed = ["aquifer"] if "aquifer" in frame and not frame["aquifer"].any() else []
    dates = {"date": pd.to_datetime(frame["date"]).dt.strftime("%Y-%m-%d")} if "date" in frame else {}
    return frame.drop(columns=list({*without, *unnamed})).assign(**dates)


def _figures(value: float) -> str:
    return "0" if value == 0 else significant(value, 2) if 1e-5 < value < 1e9 else f"{value:.1e}"


def _answer(name: str, plume: pd.DataFrame, trends: pd.DataFrame, unit: str) -> str:
    def with_interval(row: Any, measure: str, units: str) -> str:
        value, low, high = (_figures(row[measure + ending]) for ending in ("", "_lower", "_upper"))
        return f"{value} {units} ({low} to {high})"

    extent = ""
    if len(plume):
        first, last = plume.iloc[0], plume.iloc[-1]
        edge, date = f"above {last['threshold']:g} ug/l", f"{last['date']:%Y-%m-%d}"
        if last["area"] > 0:
            extent = f"on {date} the plume {edge} covered {with_interval(last, 'area', unit + '²')} and held "
            extent += with_interval(last, "mass", "kg") + " within the wells' hull" * bool(last["reaches_hull"])
        else:
            extent = f"on {date} there was probably no plume {edge} (chance of one: {last['chance_of_plume']:.0%})"
        extent += f". On {first['date']:%Y-%m-%d} the mass was {with_interval(first, 'mass', 'kg')}. "
    rising, falling = (trends["well"][trends["trend"] == way] for way in ("rising", "falling"))
    tested = trends["p"].notna().sum()
    found = f"falling at {len(falling)} and rising at {len(rising) or 'none'}" + f" ({listing(rising)})" * any(rising)
    return f"{name}: {extent}" + (f"Wells tested for a trend: {tested}; {found}." if tested else "No trend was tested.")


def _flow(page: Page, flow: pd.DataFrame) -> None:
    page.section("Flow")
    if flow["bearing"].isna().all():
        page.text("No direction is given. That needs sloping water levels (GW) on one date at three wells not in line.")
    for number, (aquifer, own) in enumerate(flow.dropna(subset="bearing").groupby("aquifer"), start=1):
        bearing, agreement = mean_bearing(own["bearing"].to_numpy())
        name, way = series_name(str(aquifer), "Groundwater"), _COMPASS[round(bearing / 45) % 8]
        heading = f"flows to the {way} ({bearing:.0f}°)" if agreement > _STEADY else "has no steady direction of flow"
        page.lead(f"{name} {heading}. The median gradient is {_figures(own['gradient'].median())}.")
        caption = f"{name}: the slope of a plane through each date's levels. It does not show local flow, as at a pump."
        page.figure(f"flow_{number}", flow_chart(own), caption)
    if len(flow):
        page.table("flow", _shown(flow), "Flow by date. It is blank without three wells that are not in line", False)


def _wells(page: Page, number: int, name: str, own: Mapping[str, pd.DataFrame], threshold: float) -> None:
    wells = list(own["samples"]["well"].unique())
    for sheet, start in enumerate(range(0, len(wells), _WELLS_A_FIGURE), start=1):
        chosen = wells[start : start + _WELLS_A_FIGURE]
        figure = well_series(chosen, own["samples"], own["bands"], own["trends"], threshold)
        caption = f"{name} at each well, with the fitted median and the Mann-Kendall test."
        if own["samples"].groupby("well")["censored"].all()[chosen].any():
            caption += " Where nothing was detected, a symmetric band can rise well above the limits."
        page.figure(f"wells_{number}_{sheet}", figure, caption)
    if len(influence := own["influence"].dropna()):
        least = listing(
            f"{well} ({change:.0f}%)" for well, change in influence[["well", "typical_change_%"]].values[:3]
        )
        page.text(
            f"The wells that matter least to this map, with its typical change when each is left out, are {least}. "
            "Leaving out several at once may change it far more, and a well may be needed for other reasons."
        )
        caption = f"{name}: the change over the hull and all dates when one well is left out"
        page.table(f"influence_{number}", _shown(own["influence"], "aquifer", "solute"), caption, open=False)


def _method(page: Page, tables: Mapping[str, pd.DataFrame], options: SurfaceOptions, settings: PlumeSettings) -> None:
    page.section("The fits")
    page.text(
        f"Log concentration is a P-spline of degree {options.degree} in east, north and time, with differences of "
        f"order {options.order}. Criterion for λ: {options.criterion}. Non-detects: {options.non_detects}. Plume "
        f"intervals are 95% credible, from {DRAWS} posterior draws. They take the porosity, {settings.porosity:g}, "
        f"and the thickness, {settings.thickness:g} m, as known; mass is of dissolved solute alone."
    )
    page.text(
        f"The Mann-Kendall test is two-sided, at {SIGNIFICANCE:.0%}, for wells with at least {FEWEST_SAMPLES} samples "
        "that are not all tied. A pair counts only if its order is certain: two non-detects tie, as do a non-detect "
        "and a detect below its limit, and two samples of one date. With many wells, some trends appear by chance."
    )
    keys = ["aquifer", "solute"]
    spread = tables["bases"][[*keys, "largest_variance"]].drop_duplicates(keys)
    fits = tables["fits"].merge(spread, how="left", on=keys)
    caption = "The fits. σ is on the log scale; a large variance of the coefficients makes room for ballooning"
    page.table("fits", _shown(fits.dropna(axis=1, how="all")), caption)
    curves = {
        series_name(aquifer, solute): (rows_of(tables["curves"], aquifer, solute), chosen)
        for aquifer, solute, chosen in fits[[*keys, "lambda"]].dropna().to_numpy()
    }
    caption = "The choice of the smoothing parameter λ, marked in orange. A larger λ gives a smoother surface."
    page.figure("smoothing", smoothing_chart(curves, options.criterion), caption)


def write_up(
    page: Page,
    site: Site,
    tables: Mapping[str, pd.DataFrame],
    options: SurfaceOptions,
    settings: PlumeSettings,
    lines: pd.DataFrame | None,
    frames: int | None,
) -> None:
    fields, flow, thresholds = fields_of(site, tables), flow_directions(site.levels), settings.thresholds_at(site)
    trends, unit = well_trends(site.samples), "ft" if site.units == "feet" else "m"
    frames = frames or int(np.clip(_ALL_FRAMES // max(len(fields), 1), _FEWEST_FRAMES, _MOST_FRAMES))
    for number, (aquifer, solute, samples) in enumerate(site.by_series(), start=1):
        name, threshold = series_name(aquifer, solute), thresholds[solute]
        own = {key: rows_of(tables[key], aquifer, solute) for key in ("plume", "bands", "influence")}
        own |= {"samples": samples, "trends": rows_of(trends, aquifer, solute)}
        if own["bands"].empty:
            continue
        page.lead(_answer(name, own["plume"], own["trends"], unit))
        page.section(name)
        if field := fields.get((aquifer, solute)):
            maps, days = (
                Maps(field, samples, threshold, flow[flow["aquifer"] == aquifer], lines, unit),
                field.days(frames),
            )
            labels = dates_of(days).astype(str).tolist()
            steps = {label: partial(maps.draw, day, label) for label, day in zip(labels, days, strict=True)}
            caption = (
                f"{name} within the wells' hull. Circles are wells, and the black line is {threshold:g} ug/l. An arrow "
                f"shows the flow, if levels within {FLOW_DAYS} days give one."
            )
            page.slider(f"maps_{number}", maps.figure, steps, caption)
            caption = f"The plume of {name} above {threshold:g} ug/l. The centre is that of its mass."
            page.figure(f"plume_{number}", plume_chart(own["plume"], unit), caption)
            caption = f"{name}: area in {unit}², mass in kg and centre in {unit}"
            page.table(f"plume_{number}", _shown(own["plume"], "aquifer", "solute"), caption, open=False)
        _wells(page, number, name, own, threshold)
    page.section("Trends")
    page.table("trends", _shown(trends), "The Mann-Kendall test of each solute at each well", open=len(trends) <= 40)
    _flow(page, flow)
    if fields:
        page.lead(
            f"Ranges are 95% credible intervals. Masses are for a porosity of {settings.porosity:g} and a plume "
            f"{settings.thickness:g} m thick."
        )
    _method(page, tables, options, settings)
    if len(site.dropped):
        page.table("dropped", site.dropped, f"Rows left out: {len(site.dropped)}", open=False)
