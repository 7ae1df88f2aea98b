"""Every model's leave-one-out predictions, scored on the same stations."""

from typing import Any

import numpy as np
import pandas as pd

from skewfield.evaluation.scores import gain_over, score
from skewfield.weights.blocks import spatial_blocks
from skewfield.weights.sites import Sites

RECOMMENDED, BEST_VARIANT = "recommended", "recommended_variant"
_RECOMMENDED_RULE = "The variant with the lowest AIC, chosen again for each held-out station"
_BASELINES = {"1donor": "feh2008_1donor", "6donors": "feh2008_6donors", "2025": "feh2025_8donors"}
_LEADING_COLUMNS = ["model", "n", "mspe", "mae", "coverage_95", "fse"]


def label_variant(predictions: pd.DataFrame, name: str, description: str, predictor: str) -> pd.DataFrame:
    """`scored` marks the rows of the variant's own predictor. Selecting just once makes a model of its own."""
    once = predictions["select_once"]
    return predictions.assign(
        model=np.where(once, f"{name}_select_once", name),
        description=np.where(once, f"{name} with its terms selected once, on all stations: optimistic", description),
        scored=predictions["predictor"] == predictor,
    )


def recommend(variants: pd.DataFrame) -> pd.DataFrame:
    """For each station, the best predictor of the variant whose AIC was lowest without that station."""
    candidates = variants[(variants["predictor"] == "best") & ~variants["select_once"]]
    chosen = candidates.sort_values(["converged", "aic", "model"], ascending=[False, True, True]).drop_duplicates("id")
    return chosen.assign(chosen=chosen["model"], model=RECOMMENDED, description=_RECOMMENDED_RULE, scored=True)


def with_recommendations(variants: pd.DataFrame, catchment_model: pd.DataFrame) -> pd.DataFrame:
    """The catchment process model is recommended. Where it was not fitted, the best variant is."""
    best = recommend(variants)
    return pd.concat([variants, best.assign(model=BEST_VARIANT), catchment_model if len(catchment_model) else best])


def compare(
    predictions: pd.DataFrame, sites: Sites, blocks: int, replicates: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores, a row a model, and the predictions behind them."""
    models = dict(list(predictions.groupby("model", sort=False)))
    scored = {name: rows[rows["scored"]].set_index("id").loc[sites.ids] for name, rows in models.items()}
    errors = {name: (rows["predicted"] - rows["observed"]).to_numpy() for name, rows in scored.items()}
    block_of = spatial_blocks(sites, min(blocks, len(sites)))
    table = []
    for name, rows in scored.items():
        row: dict[str, Any] = {"model": name, **score(rows, np.exp)}
        row["fse"] = np.exp(row["rmse"])
        row["median_factor"] = np.exp(np.nanmedian(np.abs(errors[name])))
        for suffix in (suffix for suffix, baseline in _BASELINES.items() if baseline in errors):
            gain = gain_over(errors[name], errors[_BASELINES[suffix]], block_of, replicates, seed)
            row |= {key.replace("gain", f"gain_{suffix}"): value for key, value in gain.items()}
        for kind in ("local", "best"):
            by_kind = models[name][models[name]["predictor"] == kind]
            row[f"mspe_{kind}"] = ((by_kind["predicted"] - by_kind["observed"]) ** 2).mean()
        row["not_converged"] = int(rows["converged"].eq(False).sum())
        table.append(row | rows.iloc[0][["predictor", "select_once", "description"]].to_dict())
    frame = pd.DataFrame(table)
    frame = frame[[*_LEADING_COLUMNS, *frame.columns.drop(_LEADING_COLUMNS)]]
    return frame, pd.concat(scored.values()).rename_axis("id").reset_index()
