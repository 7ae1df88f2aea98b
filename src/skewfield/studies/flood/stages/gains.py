"""The recommended model against current practice, by way of holding out and by kind of catchment."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from skewfield.arrays import Labels
from skewfield.studies.flood.profiles import UnitedKingdom, profile_of
from skewfield.studies.flood.stages.draws import Draws, paired_gain, strongest_of
from skewfield.studies.flood.stages.folds import gauge_folds
from skewfield.studies.flood.stages.model_names import BASELINES, RECOMMENDED
from skewfield.studies.flood.uk.feh import is_urban

# The table has these baselines wherever they were run, and the strongest if it is another.
_ALWAYS_QUOTED = ["feh2008_6donors", "feh2025_8donors", "feh2008_6donors_urban", "feh2025_8donors_all"]
_ALWAYS_QUOTED += ["log_linear", "log_linear_donors", "gls"]
EVERY_STATION = "all"
URBAN = "urban"
_FEWEST_IN_A_GROUP = 10
# An edition whose descriptors many urban gauges lack would leave those gauges out of the comparison.
_LEAST_SHARE = 0.9
_UK_AREA_LIMITS = (40.0, 250.0)
COLUMNS = ["baseline", "held_out", "catchments", "n", "mspe", "baseline_mspe", "gain", "gain_lower", "gain_upper"]
COLUMNS += ["coverage_68", "coverage_95", "strongest", "repeats"]


def _by_area(stations: pd.DataFrame, small: float, large: float) -> dict[str, pd.DataFrame]:
    area = stations["AREA"]
    return {
        f"under {small:,.10g} km²": stations[area < small],
        f"{small:,.10g} to {large:,.10g} km²": stations[(area >= small) & (area < large)],
        f"{large:,.10g} km² or more": stations[area >= large],
    }


def _groups(stations: pd.DataFrame, gauges: pd.DataFrame) -> dict[str, Labels]:
    """The ids of each kind of catchment that has enough gauges. Only the urban ones need not be stations."""
    if isinstance(profile_of(stations), UnitedKingdom):
        bfi = stations["BFIHOST"]
        groups = {
            **_by_area(stations, *_UK_AREA_LIMITS),
            "BFIHOST under 0.4": stations[bfi < 0.4],
            "BFIHOST 0.4 to 0.65": stations[(bfi >= 0.4) & (bfi < 0.65)],
            "BFIHOST 0.65 or more": stations[bfi >= 0.65],
            URBAN: gauges[is_urban(gauges)],
        }
    else:
        # A network's catchments may be of any size, so it is cut at its quartiles, to one figure.
        limits = [float(f"{area:.1g}") for area in stations["AREA"].quantile([0.25, 0.75])]
        groups = _by_area(stations, *limits)
    large = {name: rows for name, rows in groups.items() if len(rows) >= _FEWEST_IN_A_GROUP}
    return {name: rows["station"].to_numpy() for name, rows in {EVERY_STATION: stations, **large}.items()}


def _predicted(draws: Draws) -> Labels:
    """The ids of the gauges that have a prediction in every draw."""
    return draws.tables[0].index[~np.isnan(draws.squared_errors).any(axis=0)].to_numpy()


def _quoted_baselines(models: dict[str, pd.DataFrame], ids: Labels) -> dict[str, bool]:
    """The baselines to quote for these gauges, and whether each is the strongest there."""
    ours = _predicted(Draws.of(models[RECOMMENDED], ids))
    if not len(ours):
        return {}
    found = {name: Draws.of(models[name], ours) for name in BASELINES if name in models}
    rivals = {name: draws for name, draws in found.items() if len(_predicted(draws)) >= _LEAST_SHARE * len(ours)}
    strongest = strongest_of(rivals) if rivals else None
    return {name: name == strongest for name in rivals if name in (*_ALWAYS_QUOTED, strongest)}


def gains(
    stations: pd.DataFrame,
    schemes: Mapping[str, pd.DataFrame],
    blocks: int,
    replicates: int,
    seed: int,
    gauges: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The fall in MSPE from each baseline, with its interval from a spatial block bootstrap.

    Args:
        stations: the gauges on which every model is compared.
        schemes: for each way of holding gauges out, the predictions of the model and of the baselines, for every draw
            of the folds.
        blocks: how many spatial blocks are resampled.
        replicates: how many times.
        seed: for the resampling.
        gauges: the stations, and any others that the model learns from. The urban ones are a group of their own.

    Returns:
        A row for each baseline, scheme and kind of catchment. For each scheme and kind, `strongest` marks the baseline
        with the lowest MSPE over all the stations; or, for the urban gauges, over those.
    """
    gauges = stations if gauges is None else gauges
    block_of = pd.Series(gauge_folds(stations, gauges, blocks, True, seed), gauges["station"].to_numpy())
    groups = _groups(stations, gauges)
    table = []
    for scheme, predictions in schemes.items():
        models = {str(name): rows for name, rows in predictions.groupby("model")}
        if RECOMMENDED not in models:
            continue
        overall = _quoted_baselines(models, groups[EVERY_STATION])
        for group, ids in groups.items():
            quoted = _quoted_baselines(models, ids) if group == URBAN else overall
            for baseline, strongest in quoted.items():
                paired = _predicted(Draws.of(models[baseline], ids))
                ours = Draws.of(models[RECOMMENDED], paired)
                theirs = Draws.of(models[baseline], paired)
                gain = paired_gain(ours, theirs, block_of[paired].to_numpy(), replicates, seed)
                labels = {"baseline": baseline, "held_out": scheme, "catchments": group}
                facts = {"strongest": strongest, "repeats": len(ours.tables)}
                table.append({**labels, **ours.scores(), "baseline_mspe": theirs.scores()["mspe"], **gain, **facts})
    frame = pd.DataFrame(table, columns=COLUMNS).astype({"strongest": bool})
    order = [*_ALWAYS_QUOTED, *BASELINES]
    return frame.sort_values("baseline", key=lambda names: names.map(order.index), kind="stable", ignore_index=True)
