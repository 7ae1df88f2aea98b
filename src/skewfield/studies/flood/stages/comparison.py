"""Every model's leave-one-out predictions, scored on the same stations."""

import numpy as np
import pandas as pd

from skewfield.evaluation.ranking import compare_models, prediction_errors
from skewfield.weights.blocks import spatial_blocks
from skewfield.weights.sites import Sites

RECOMMENDED = "recommended"
BEST_VARIANT = "recommended_variant"
_RECOMMENDED_RULE = "The variant with the lowest AIC, chosen again for each held-out station"
_BASELINES = {"gain_1donor": "feh2008_1donor", "gain_6donors": "feh2008_6donors", "gain_2025": "feh2025_8donors"}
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


def _details(predictions: pd.DataFrame, scored: pd.DataFrame) -> dict[str, object]:
    """One model's MSPE by each predictor, its count of fits that did not converge, and its labels."""
    details: dict[str, object] = {}
    for kind in ("local", "best"):
        rows = predictions[predictions["predictor"] == kind]
        details[f"mspe_{kind}"] = ((rows["predicted"] - rows["observed"]) ** 2).mean()
    details["not_converged"] = int(scored["converged"].eq(False).sum())
    details.update(scored.iloc[0][["predictor", "select_once", "description"]].to_dict())
    return details


def compare(
    predictions: pd.DataFrame, sites: Sites, blocks: int, replicates: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores, a row a model, and the predictions behind them."""
    models = dict(list(predictions.groupby("model", sort=False)))
    scored = {name: rows[rows["scored"]].set_index("id").loc[sites.ids] for name, rows in models.items()}
    baselines = {column: name for column, name in _BASELINES.items() if name in scored}
    block_of = spatial_blocks(sites, min(blocks, len(sites)))
    frame = compare_models(scored, baselines, block_of, replicates, seed, np.exp)
    gains = frame.filter(regex="^gain_")
    frame = frame.drop(columns=gains.columns)
    frame["fse"] = np.exp(frame["rmse"])
    frame["median_factor"] = [np.exp(np.nanmedian(np.abs(prediction_errors(rows)))) for rows in scored.values()]
    details = pd.DataFrame([_details(models[name], rows) for name, rows in scored.items()])
    frame = pd.concat([frame, gains, details], axis=1)
    frame = frame[[*_LEADING_COLUMNS, *frame.columns.drop(_LEADING_COLUMNS)]]
    return frame, pd.concat(scored.values()).rename_axis("id").reset_index()
