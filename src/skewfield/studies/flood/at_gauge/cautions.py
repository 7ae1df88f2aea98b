"""What a reader should know of a single-site analysis, in sentences. Each function takes the dict of `analyse`."""

from typing import Any

from skewfield.io.exports import rounded_text, significant
from skewfield.studies.flood.at_gauge.trend import CLEAR

Analysis = dict[str, Any]

# In lengths of the record.
_FAR_BEYOND = 2
# An upper limit over its estimate.
_WIDE = 5
# Few rivers outside dry lands have a flood of a hundred years that is this many times QMED.
_STEEP = 15
_APART = 1.1


def warnings_of(analysis: Analysis) -> list[str]:
    """What could make its design floods wrong, the gravest first."""
    checks = (_search, _bound, _history, change_warning, _misfit, _steepness, _reach)
    return [warning for check in checks if (warning := check(analysis))]


def notes_on(analysis: Analysis) -> list[str]:
    """What was assumed."""
    notes = []
    non_flood = analysis["non_flood"]
    if non_flood["count"] and not non_flood["adjusted"]:
        notes.append(
            f"{non_flood['count']} of the {analysis['years']} annual maxima are under half of QMED. That is too few "
            "to adjust for as non-flood years, so they were fitted with the rest."
        )
    own = _flood_of(analysis, 2)
    if not 1 / _APART < own / analysis["qmed"]["value"] < _APART:
        notes.append(
            f"The record's curve has a 2-year flood of {significant(own)} m³/s, against a QMED of "
            f"{significant(analysis['qmed']['value'])}. So its floods differ from QMED times the growth factors."
        )
    if history := analysis["historic"]:
        notes.append(
            f"In the {history['years']} ungauged years from {history['first_year']} to {history['last_year']}, "
            f"{len(history['floods'])} floods are taken to have passed {history['threshold']:g} m³/s, and no others. "
            "The intervals take their sizes and the threshold as exact. The tests of fit use the gauged years alone."
        )
    if (peaks := analysis["peaks_over_threshold"]) and not peaks["used"]:
        notes.append(
            f"The peaks over a threshold give a QMED of {significant(peaks['qmed'])} m³/s. It is not used, because "
            "the annual maxima number 14 or more, or cover more years."
        )
    if not analysis["dated"]:
        notes.append("The record has no years, so the tests for change take its rows to be in order of time.")
    return notes


def _chosen(analysis: Analysis) -> dict[str, Any]:
    return dict(analysis["fits"][analysis["distribution"]])


def _flood_of(analysis: Analysis, return_period: float) -> float:
    curve = _chosen(analysis)["curve"]
    return float(curve["flood"][curve["return_period"].index(return_period)])


def _probability(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _search(analysis: Analysis) -> str:
    fit = _chosen(analysis)
    if not fit["converged"]:
        return "The fit to the historic floods did not converge. Try another distribution."
    if fit["at_limit"]:
        return f"With the historic floods, the shape of the {fit['name']} is at its limit. Try another distribution."
    return ""


def _bound(analysis: Analysis) -> str:
    fit = _chosen(analysis)
    largest = analysis["positions"][0]["flow"]
    # A bound so near says that the largest flood seen is all but the largest possible.
    if fit["upper_bound"] is None or fit["upper_bound"] > 1.1 * largest:
        return ""
    return (
        f"The record's {fit['name']} curve can never pass {significant(fit['upper_bound'])} m³/s, and "
        f"{significant(largest)} has been recorded. Its rare floods are likely too low, unless storage caps them."
    )


def _history(analysis: Analysis) -> str:
    if not (analysis["historic"] and analysis["floods"]):
        return ""
    rarest = analysis["floods"][-1]
    gauged = analysis["historic"]["floods_without"][-1]
    if gauged["lower_95"] <= rarest["flood"] <= gauged["upper_95"]:
        return ""
    return (
        f"The historic period and the gauged years disagree: it moves the {rarest['return_period']:g}-year flood from "
        f"{significant(gauged['flood'])} to {significant(rarest['flood'])} m³/s, outside the gauged years' interval. "
        "Check the floods' sizes, the threshold and the period, and whether the river has changed."
    )


def change_warning(analysis: Analysis) -> str:
    """Of a clear trend or step, which matters to any estimate that uses the record. It is "" without one."""
    trend = analysis["trend"]
    step = analysis["change_point"]
    found = []
    if trend["clear"]:
        found.append(
            f"{'rise' if trend['tau'] > 0 else 'fall'} by {abs(trend['percent_per_decade']):.1f}% of QMED a decade "
            f"(Mann-Kendall, {_probability(trend['p_value'])})"
        )
    if step["clear"]:
        found.append(
            f"step from a median of {significant(step['median_before'])} to {significant(step['median_after'])} m³/s "
            f"after {'' if analysis['dated'] else 'year '}{step['water_year']} "
            f"(Pettitt, {_probability(step['p_value'])})"
        )
    if not found:
        return ""
    return (
        f"The annual maxima {', or '.join(found)}. The estimates assume no change, so check the rating and the "
        "catchment's history, and whether the early years stand for the river today."
    )


def _misfit(analysis: Analysis) -> str:
    fit = _chosen(analysis)
    if fit["p_value"] is None or fit["p_value"] >= CLEAR:
        return ""
    better = [other["name"] for other in analysis["fits"].values() if other["acceptable"]]
    remedy = f"Compare the {' or the '.join(better)}." if better else "No other family passes either, so see the plot."
    return f"The {fit['name']} fits the record poorly (Z = {fit['z']:.1f}, {_probability(fit['p_value'])}). {remedy}"


def _steepness(analysis: Analysis) -> str:
    ratio = _flood_of(analysis, 100) / analysis["qmed"]["value"]
    if ratio < _STEEP:
        return ""
    return (
        f"The record's curve is very steep: its 100-year flood is about {rounded_text(ratio, 2)} times QMED. That "
        "happens in dry lands, and where a few floods have another cause than the rest. Check the largest flows."
    )


def _reach(analysis: Analysis) -> str:
    span = analysis["years"] + (analysis["historic"]["years"] if analysis["historic"] else 0)
    sentences = []
    if beyond := [row for row in analysis["floods"] if row["return_period"] > _FAR_BEYOND * span]:
        sentences.append(
            f"The record's own floods of {beyond[0]['return_period']:g} years or more are far beyond its {span} "
            "years, and rest mostly on the choice of distribution."
        )
    if wide := [row for row in analysis["floods"] if (row["upper_95"] or 0) > _WIDE * row["flood"]]:
        sentences.append(
            f"At {wide[0]['return_period']:g} years, the 95% interval of the record's own curve reaches "
            f"over {_WIDE} times its estimate."
        )
    return " ".join([*sentences, "An estimate that draws on other gauges is safer there."]) if sentences else ""
