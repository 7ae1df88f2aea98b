"""A fit as plain text."""

from collections.abc import Mapping
from typing import Any

from skewfield.fitted.summary import Text, text_table
from skewfield.io.exports import display

STRUCTURE_NAMES = {"error": "Spatial error model", "lag": "Spatial lag model", "ols": "Regression with no spatial term"}
_STYLE_NAMES = {"row": "row-standardised", "binary": "binary", "raw": "not standardised"}


def spatial_and_sigma(fit: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The rows that follow the coefficients in a table of estimates."""
    spatial = [{"name": "lambda", **fit["spatial"]}] if fit["spatial"] else []
    return [*spatial, {"name": "sigma", "estimate": fit["sigma"], "se": fit["sigma_se"]}]


def _pairs(values: dict[str, Any]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {display(value)}" for name, value in values.items())


def _selection(selection: dict[str, Any]) -> str:
    rows, path = [], selection["path"]
    for row, following in zip(path, [*path[1:], None], strict=True):  # for the lasso, one row a model size
        if row["chosen"] or following is None or following["parameters"] != row["parameters"]:
            rows.append({**row, "chosen": "<" if row["chosen"] else ""})
    removed = ", ".join(selection["removed"]) or "nothing"
    method = selection["method"] + (", under normal errors" if selection["method"] == "stepwise" else "")
    return f"Selection ({method}) removed {removed}\n{text_table(rows)}"


def _treatment(fit: Mapping[str, Any]) -> list[str]:
    """Summaries stored in format 1 lack these keys."""
    lines = ["Two-step estimator"] if fit.get("estimator") == "two-step" else []
    if fit.get("local_variance"):
        lines.append("Local variances, from the neighbours' least-squares residuals")
    if box_cox := fit.get("box_cox"):
        line = f"Box-Cox power {box_cox['power']:.4g}{' (chosen by BIC)' if box_cox['selected'] else ''}"
        line += f", shift {box_cox['shift']:g}" if box_cox["shift"] else ""
        line += f", in units of {box_cox['unit']:g}" if box_cox["unit"] != 1 else ""
        lines.append(f"{line}; the likelihood is that of the untransformed response")
    return lines


def summarise(fit: dict[str, Any]) -> Text:
    status = "" if fit["converged"] else " (DID NOT CONVERGE)"
    head = [f"{STRUCTURE_NAMES[fit['model']]}, {fit['errors']} errors{status}", fit["formula"]]
    head.append(f"{fit['n']} sites, {fit['dropped']} dropped")
    if weights := fit["weights"]:
        head[-1] += f"; weights {weights['rule']}, {_STYLE_NAMES[weights['style']]}, {weights['links']} links"
    head += _treatment(fit)
    scores = f"log-likelihood {fit['loglik']:.4f}, AIC {fit['aic']:.2f}, BIC {fit['bic']:.2f}"
    if fit["gcv"] is not None:
        scores += f", GCV {display(fit['gcv'])}, adjusted R2 {display(fit['adjusted_r2'])}"
    selection = fit["selection"]
    kept = [row for row in fit["coefficients"] if not selection or row["name"] in selection["selected"]]
    parts = ["\n".join(head), text_table([*kept, *spatial_and_sigma(fit)]), scores]
    if selection:
        parts.append(_selection(selection))
    if graphs := fit.get("graph_choice"):
        rows = [{**row, "chosen": "<" if row["chosen"] else ""} for row in graphs]
        parts.append(f"Choice of weights by BIC\n{text_table(rows)}")
    titles = {
        "smooth_terms": "Smooth terms",
        "shape_tests": "Shape, with 95% profile intervals and likelihood-ratio tests",
        "impacts": "Impacts",
        "dependence_tests": "Spatial dependence in the least-squares residuals",
    }
    parts += [f"{title}\n{text_table(fit[key])}" for key, title in titles.items() if fit[key]]
    if fit["derived"]:
        parts.append(f"Fitted law: {_pairs(fit['derived'])}")
    parts.append(f"Filtered residuals: {_pairs(fit['residual_checks'])}")
    if fit["warnings"]:
        parts.append("\n".join(f"Note: {warning}" for warning in fit["warnings"]))
    return Text("\n\n".join(parts))
