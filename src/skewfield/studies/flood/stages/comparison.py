"""Every model's held-out predictions, scored on the same stations."""

import numpy as np
import pandas as pd

from skewfield.studies.flood.stages.draws import Draws, paired_gain, strongest_of
from skewfield.studies.flood.stages.model_names import BEST_VARIANT, RECOMMENDED, SELECT_ONCE, is_baseline
from skewfield.weights.blocks import spatial_blocks
from skewfield.weights.sites import Sites

_RECOMMENDED_RULE = "The variant with the lowest AIC, chosen again for each held-out station"
_FEH_GAINS = {"gain_1donor": "feh2008_1donor", "gain_6donors": "feh2008_6donors", "gain_2025": "feh2025_8donors"}
_LEADING_COLUMNS = ["model", "n", "mspe", "mae", "coverage_95", "fse"]


def label_variant(predictions: pd.DataFrame, name: str, description: str, predictor: str) -> pd.DataFrame:
    """`scored` marks the rows of the variant's own predictor. Selecting just once makes a model of its own."""
    once = predictions["select_once"]
    return predictions.assign(
        model=np.where(once, name + SELECT_ONCE, name),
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


def _details(predictions: pd.DataFrame, draws: Draws) -> dict[str, object]:
    """One model's MSPE by each predictor, its count of stations whose fit did not converge, and its labels."""
    details: dict[str, object] = {}
    for kind in ("local", "best"):
        rows = predictions[predictions["predictor"] == kind]
        details[f"mspe_{kind}"] = ((rows["predicted"] - rows["observed"]) ** 2).mean()
    failed = np.array([table["converged"].eq(False) for table in draws.tables])
    details["not_converged"] = int(failed.any(axis=0).sum())
    details.update(draws.tables[0].iloc[0][["predictor", "select_once", "description"]].to_dict())
    return details


def compare(
    predictions: pd.DataFrame, sites: Sites, blocks: int, replicates: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score every model at the stations, and give its gains over the baselines and the recommended model.

    Args:
        predictions: every model's rows, for every draw of the folds. Those of other gauges are passed over.
        sites: the stations.
        blocks: how many spatial blocks the bootstrap resamples.
        replicates: how many times.
        seed: for the resampling.

    Returns:
        The scores, a row a model, as means over the draws. And the first draw's predictions, a row a model and
        station, beside which `squared_error` is the mean over the draws.
    """
    models = {str(name): rows for name, rows in predictions.groupby("model", sort=False)}
    scored = {name: Draws.of(rows[rows["scored"]], sites.ids) for name, rows in models.items()}
    baselines = {name: draws for name, draws in scored.items() if is_baseline(name)}
    strongest = strongest_of(baselines) if baselines else None
    references = {**_FEH_GAINS, "gain_strongest": strongest, "gain_recommended": RECOMMENDED}
    block_of = spatial_blocks(sites, min(blocks, len(sites)))

    table = []
    for name, draws in scored.items():
        means = draws.scores(np.exp)
        row: dict[str, object] = {"model": name, **means, "fse": np.exp(means["rmse"])}
        row["median_factor"] = np.exp(np.nanmedian(np.sqrt(draws.squared_errors)))
        for column, reference in references.items():
            if reference in scored:
                gain = paired_gain(draws, scored[reference], block_of, replicates, seed)
                row |= {key.replace("gain", column): value for key, value in gain.items()}
        row |= _details(models[name], draws)
        table.append(
            {**row, "baseline": name in baselines, "strongest": name == strongest, "repeats": len(draws.tables)}
        )
    scores = pd.DataFrame(table)
    # The FEH's gains and the labels keep their places, for those who read comparison.csv by position.
    last = scores.filter(regex="^(gain_strongest|gain_recommended|baseline$|strongest$|repeats$)").columns
    scores = scores[[*_LEADING_COLUMNS, *scores.columns.drop([*_LEADING_COLUMNS, *last]), *last]]
    first_draws = [draws.tables[0].assign(squared_error=draws.squared_errors.mean(axis=0)) for draws in scored.values()]
    return scores, pd.concat(first_draws).rename_axis("id").reset_index()


def clearly_better(scores: pd.DataFrame) -> pd.Series | None:
    """The best of the models whose whole 95% interval for the gain over the recommended one is above zero.

    A model whose terms were selected once, on all stations, is optimistic and does not count. No allowance is made for
    the number of models, so the recommended one never gets the benefit of that doubt.

    Args:
        scores: those of `compare`, as they are or indexed by model.

    Returns:
        That model's row, with `model` and `gain_recommended`. None if there is none, or if the scores lack that gain.
    """
    if "gain_recommended_lower" not in scores:
        return None
    table = scores if "model" in scores else scores.reset_index()
    better = table[(table["gain_recommended_lower"] > 0) & ~table["select_once"].astype(bool)]
    return better.sort_values(["mspe", "model"]).iloc[0] if len(better) else None
