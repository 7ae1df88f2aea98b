"""What the flood study's page and its printed answer lead with. Every claim here is conditional on the numbers."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skewfield.studies.flood.report.results import Results
from skewfield.studies.flood.report.tables import flood_method
from skewfield.studies.flood.sources.options import DAILY_MEANS, INSTANTANEOUS
from skewfield.studies.flood.stages.comparison import clearly_better
from skewfield.studies.flood.stages.model_names import RECOMMENDED

_ONE_CURVE = "constant_growth"
_FLOW_KINDS = {
    INSTANTANEOUS: "Flows are instantaneous peaks.",
    DAILY_MEANS: "Flows are daily means, which fall short of the instantaneous peaks, most of all in small catchments.",
    "": "The data do not say whether flows are instantaneous peaks or daily means; the config's flows.kind can.",
}


class Gain(NamedTuple):
    """A fall in mean squared error from some `rival`, in percent, with its 95% interval."""

    rival: str
    percent: float
    lower: float
    upper: float

    @classmethod
    def of(cls, rival: str, row: Any, column: str = "gain") -> "Gain":
        return cls(rival, row[column], row[f"{column}_lower"], row[f"{column}_upper"])

    @property
    def verdict(self) -> str:
        if self.lower > 0:
            return "better than"
        return "worse than" if self.upper < 0 else "not clearly different from"

    @property
    def change(self) -> str:
        return f"{abs(self.percent):.0f}% {'lower' if self.percent > 0 else 'higher'}"

    @property
    def evidence(self) -> str:
        interval = f"{round(self.lower)}% to {round(self.upper)}%".replace("-", "−")
        return f"mean squared error {self.change}; 95% interval for the gain {interval}"


def in_prose(label: str) -> str:
    """A model's name inside a sentence, where its commas would mislead."""
    return f"“{label}”"


def gain_at_a_station(results: Results) -> Gain:
    """The recommended model's gain on the strongest baseline, with one station held out."""
    scores = results.scores
    return Gain.of(results.label(results.strongest), scores.loc[RECOMMENDED], "gain_strongest")


def gain_in_a_block(results: Results) -> Gain | None:
    """The same, with a whole spatial block held out from both."""
    rows = results["gains"].frame.query("strongest and held_out == 'block' and catchments == 'all'")
    return Gain.of(results.label(rows["baseline"].iloc[0]), rows.iloc[0]) if len(rows) else None


def better_model(results: Results) -> str:
    """A sentence on any model that clearly beats the recommended one, or else nothing."""
    row = clearly_better(results.scores)
    if row is None:
        return ""
    gain = Gain.of("", row, "gain_recommended")
    return (
        f"On these data {in_prose(results.label(row['model']))} clearly beats the recommended model: it is typically "
        f"out by a factor of {row['fse']:.2f}, against {results.scores.loc[RECOMMENDED, 'fse']:.2f} ({gain.evidence})."
    )


def headline(results: Results) -> str:
    """The answer in a line."""
    factor = results.scores.loc[RECOMMENDED, "fse"]
    if (row := clearly_better(results.scores)) is not None:
        return (
            f"{in_prose(results.label(row['model']))} clearly beats the recommended model here: it is typically out by "
            f"a factor of {row['fse']:.2f}, against {factor:.2f}"
        )
    gain = gain_at_a_station(results)
    words = (
        f"The recommended model is typically out by a factor of {factor:.2f}, which is {gain.verdict} the strongest "
        f"baseline: its squared error is {gain.change}"
    )
    blocked = gain_in_a_block(results)
    if blocked is None:
        return words
    doubt = ", where the difference is not clear" if blocked.lower <= 0 <= blocked.upper else ""
    return f"{words}, and {blocked.change} with whole regions held out{doubt}"


def key_figures(results: Results) -> dict[str, str]:
    """The typical errors of the main models."""
    row = clearly_better(results.scores)
    names = [RECOMMENDED, *results.main_baselines[::-1]]
    if row is not None:
        names.insert(0, row["model"])
    return {results.label(name): f"×{results.scores.loc[name, 'fse']:.2f}" for name in names}


def how_wrong(results: Results) -> str:
    """The recommended model's errors in QMED, and the coverage of its intervals."""
    scores = results.scores.loc[RECOMMENDED]
    factor = scores["fse"]
    return (
        f"A QMED of 100 m³/s from the recommended model stands for {100 / factor:.0f} to {100 * factor:.0f} m³/s, "
        f"about two times in three. Half of the stations were within a factor of {scores['median_factor']:.2f}, and "
        f"the 68% and 95% intervals held the gauged value at {scores['coverage_68']:.1%} and "
        f"{scores['coverage_95']:.1%} of them."
    )


def against_the_baselines(results: Results) -> str:
    """The verdicts against the strongest baseline, with a station and with a block held out."""
    gain = gain_at_a_station(results)
    words = f"It is {gain.verdict} the strongest baseline, {in_prose(gain.rival)} ({gain.evidence})."
    if blocked := gain_in_a_block(results):
        rival = "that baseline" if blocked.rival == gain.rival else f"the strongest there, {in_prose(blocked.rival)}"
        words += f" With a whole region's gauges taken from both, it is {blocked.verdict} {rival} ({blocked.evidence})."
    return words


def _rarest_flood(results: Results) -> pd.DataFrame:
    """Each method's scores at the longest return period, best first. There are no rows without annual maxima."""
    if results.flood_scores.empty:
        return results.flood_scores
    scores = results.flood_scores
    return scores[scores["return_period"] == scores["return_period"].max()].sort_values("mspe").set_index("method")


def on_the_rarest_flood(results: Results) -> str:
    """How wrong Q100 is, or nothing if it was not scored."""
    scores = _rarest_flood(results)
    if RECOMMENDED not in scores.index:
        return ""
    ours = scores.loc[RECOMMENDED]
    words = (
        f"At {ours['n']:.0f} gauges treated as ungauged, the {ours['return_period']:g}-year flood is typically a "
        f"factor of {np.exp(np.sqrt(ours['mspe'])):.2f} from the gauge's own estimate, which is itself uncertain."
    )
    gains = {method: Gain.of(flood_method(method), row) for method, row in scores.drop(index=RECOMMENDED).iterrows()}
    # This is no rival but the model's own QMED, and shows what its growth curves add.
    one_curve = gains.pop(_ONE_CURVE, None)
    if gain := next(iter(gains.values()), None):
        words += f" That is {gain.verdict} the strongest baseline, {in_prose(gain.rival)} ({gain.evidence})."
    if one_curve and one_curve.lower <= 0:
        words += f" It is {one_curve.verdict} the same QMED with one growth curve for all ({one_curve.evidence})."
    return f"{words} Allowing for the records' own error, the 95% intervals held at {ours['coverage_95']:.1%} of them."


def kind_of_flow(results: Results) -> str:
    """Whether the flows are instantaneous or daily means. Made-up flows are neither."""
    kind = results["stations"].details.get("flow_kind", "")
    return "" if results.synthetic and not kind else _FLOW_KINDS[kind]


def sentences(results: Results) -> list[str]:
    """The answer for the end of a run."""
    scores = results.scores.loc[RECOMMENDED]
    of_qmed = (
        f"At {scores['n']:.0f} stations treated as ungauged, the recommended model is typically out by a factor of "
        f"{scores['fse']:.2f}. {against_the_baselines(results)} {kind_of_flow(results)}"
    )
    return [words for words in (better_model(results), of_qmed.strip(), on_the_rarest_flood(results)) if words]
