"""What the results say, in sentences. Every claim here is conditional on the numbers."""

from typing import Any

from skewfield.errors import listing
from skewfield.regression.result import SELECTION_NOTE
from skewfield.regression.sample import SYNTHETIC_NOTE
from skewfield.report.dependence import findings as variogram_findings
from skewfield.studies.flood.report.published import BACKWARD_DROPS, FITS, LASSO_TERMS
from skewfield.studies.flood.report.results import Results
from skewfield.studies.flood.stages.comparison import BEST_VARIANT, RECOMMENDED

_SIGNIFICANCE = 0.05


def _against(row: Any, suffix: str) -> tuple[str, str]:
    """A verdict against a baseline, and the evidence for it."""
    gain, lower, upper = (row[f"gain{suffix}{end}"] for end in ("", "_lower", "_upper"))
    if lower > 0:
        verdict = "better than"
    elif upper < 0:
        verdict = "worse than"
    else:
        verdict = "not clearly different from"
    change = f"{abs(gain):.0f}% {'lower' if gain > 0 else 'higher'}"
    return verdict, f"mean squared error {change}; 95% interval for the gain {lower:.0f}% to {upper:.0f}%"


def answer(results: Results) -> dict[str, Any]:
    """What the page leads with: the recommended model's scores, its verdicts against the FEH, and the best variant."""
    scores = results.scores
    fits = results.summaries
    name = min(fits, key=lambda each: (not fits[each]["converged"], fits[each]["aic"], each))
    row = scores.loc[RECOMMENDED]
    predictions = results["predictions"].frame
    blocked = results["gains"].frame.query("held_out == 'block' and catchments == 'all'").set_index("baseline")
    newest = {"FEH 2025, eight donors": scores.loc["feh2025_8donors", "fse"]} if "gain_2025" in row else {}
    return {
        "name": name,
        "description": scores.loc[name, "description"],
        "times_chosen": (predictions.loc[predictions["model"] == BEST_VARIANT, "chosen"] == name).sum(),
        "process": results["catchment"].details,
        "scores": row,
        "six_donors": _against(row, "_6donors"),
        "eight_donors": _against(row, "_2025") if newest else None,
        "in_blocks": _against(blocked.loc["feh2008_6donors"], "") if len(blocked) else None,
        "factors": {
            "Recommended model": row["fse"],
            **newest,
            "FEH 2008, six donors": scores.loc["feh2008_6donors", "fse"],
            "FEH 2008, one donor": scores.loc["feh2008_1donor", "fse"],
            "FEH 2008 equation": scores.loc["feh2008", "fse"],
        },
    }


def in_a_sentence(results: Results) -> str:
    """The recommended model's error and its verdict against the FEH, for the end of a run."""
    row = results.scores.loc[RECOMMENDED]
    verdict, evidence = _against(row, "_6donors")
    return (
        f"At {row['n']:.0f} stations treated as ungauged, the recommended model is typically out by a factor of "
        f"{row['fse']:.2f}, which is {verdict} FEH with six donors ({evidence})."
    )


def cautions(results: Results) -> list[str]:
    """Anything that went wrong in a fit or a fold."""
    found = []
    process = results["catchment"].details
    if not process:
        found.append("There are too many stations for the catchment process model, so the best variant stands in.")
    elif not process["converged"] or results.scores.loc[RECOMMENDED, "not_converged"]:
        found.append("recommended: the catchment process model did not converge on all the stations, or in a fold.")
    for name, fit in results.summaries.items():
        warnings = dict.fromkeys([*fit["warnings"], *results["scores"].details[name]["warnings"]])
        found += [f"{name}: {warning}" for warning in warnings if warning not in (SYNTHETIC_NOTE, SELECTION_NOTE)]
    for stage in ("simulations", "sweeps"):
        counts = results[stage].frame.query("metric == 'failed'")["value"] if stage in results else []
        if sum(counts):
            found.append(f"{sum(counts):.0f} fits failed in the {stage}; their tables say where.")
    return found


def on_structure(results: Results) -> list[str]:
    """How far, and in which directions, the descriptor equation's errors are related."""
    tables, details = results.table_set("structure")
    found = variogram_findings(tables, details, "km") if "variogram" in tables else []
    return [*found, *details["cautions"]]


def on_joint_floods(results: Results) -> list[str]:
    """Which gauges the joint chances are for, with any cautions and notes."""
    if "joint" not in results:
        return []
    tables, details = results.table_set("joint")
    gauges = [f"{row.station} {row.name}".strip() for row in tables["gauges"].itertuples()]
    named = [f"The gauges are {listing(gauges, 20, '; ')}."] if gauges else []
    return [*named, *details["cautions"], *details["notes"]]


def reading_notes(results: Results) -> list[str]:
    """What was assumed or dropped in reading the stations, maxima and catchments, each sentence once."""
    notes = list(results["stations"].details["notes"])
    for site in results.estimates:
        notes += site.get("reading_notes", [])
    return list(dict.fromkeys(notes))


def data_notes(results: Results) -> list[str]:
    """Which terms were skipped for want of their descriptors."""
    notes = []
    skipped = results["terms"].details["skipped"]
    if skipped:
        notes.append(f"The table lacks the descriptors of {listing(skipped, 30)}, so the study ran on the other terms.")
    return notes


def on_the_thesis(results: Results) -> list[str]:
    """Where this run agrees with the thesis's conclusions, and where it does not."""
    found = []
    fits = results.summaries
    scores = results.scores
    if models := [name for name in ("sife_normal", "sife_skew", "sife_lasso") if name in scores.index]:
        for baseline, words in (
            ("feh2008_1donor", "one donor, the thesis's baseline"),
            ("feh2008_6donors", "six donors, as practice now uses"),
        ):
            beaten = [name for name in models if scores.loc[name, "mspe"] < scores.loc[baseline, "mspe"]]
            which = "all" if beaten == models else listing(beaten)
            found.append(
                f"Of the thesis's models ({listing(models)}), {which or 'none'} had a lower MSPE than FEH with {words}."
            )
    for test in fits.get("error_skew", {}).get("shape_tests", []):
        evidence = "significant" if test["p"] < _SIGNIFICANCE else "not significant"
        found.append(
            f"The thesis found errors skewed to the right (α = {FITS['error_skew']['alpha']:+.2f}). "
            f"Here α = {test['estimate']:+.2f}, skewed to the "
            f"{'right' if test['estimate'] > 0 else 'left'}, which is {evidence} (p = {test['p']:.2g})."
        )
    if selection := fits.get("sife_skew", {}).get("selection"):
        found.append(
            f"Backward selection dropped {BACKWARD_DROPS} in the thesis, "
            f"and {listing(selection['removed'], 30) or 'nothing'} here."
        )
    if selection := fits.get("sife_lasso", {}).get("selection"):
        shared = [term for term in LASSO_TERMS if term in selection["selected"]]
        added = [term for term in selection["selected"] if term not in (*LASSO_TERMS, "Intercept")]
        found.append(
            f"The lasso kept {len(shared)} of the thesis's {len(LASSO_TERMS)} terms, "
            f"and added {listing(added, 30) or 'none'}."
        )
    if {"error_skew", "error_t"} <= fits.keys():
        lead = fits["error_skew"]["aic"] - fits["error_t"]["aic"]
        found.append(
            f"Heavy tails fit {'better' if lead > 0 else 'worse'} than skewness: "
            f"Student-t and skew-normal errors are {abs(lead):.1f} apart in AIC."
        )
    return found
