"""What `skewfield.flood_frequency` returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary, Text
from skewfield.io.exports import plain, significant, with_notes

_FLOOD_COLUMNS = ("return_period", "flood", "lower_95", "upper_95", "growth_factor", "flood_from_qmed")


@dataclass(frozen=True, eq=False, repr=False)
class FloodFrequency(Fitted):
    """The flood frequency of one gauge, from its own record. It holds the record, so share it only where that may go.

    Attributes:
        analysis: everything as plain values, whose keys are listed in docs/at-a-gauge.md.
        synthetic: whether the record is made up.
        provenance: the version, the command, and each input file with its hash.

    Examples:
        >>> import skewfield
        >>> maxima = skewfield.example_data("flood", "maxima")
        >>> result = skewfield.flood_frequency(maxima, station=maxima["station"][0], return_periods=[25])
        >>> result.to_frame()["distribution"].tolist()
        ['glo', 'gev', 'gumbel', 'kappa', 'lp3']
    """

    _PLOT = "skewfield.studies.flood.at_gauge.figure:frequency_figure"

    analysis: dict[str, Any]
    synthetic: bool
    provenance: dict[str, Any]

    @property
    def params(self) -> pd.Series:
        """`qmed`, and the chosen distribution's floods as `q100` and so on, in m³/s."""
        floods = {f"q{row['return_period']:.10g}": row["flood"] for row in self.analysis["floods"]}
        return pd.Series({"qmed": self.analysis["qmed"]["value"], **floods}, dtype=float)

    @property
    def converged(self) -> bool:
        return bool(self.analysis["converged"])

    @property
    def warnings(self) -> list[str]:
        return list(self.analysis["warnings"])

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out, in reading and in fitting."""
        return list(self.analysis["notes"])

    def to_dict(self) -> dict[str, Any]:
        """The result as `skewfield gauge --json` prints it.

        Returns:
            The keys of `analysis`, with `params`, `synthetic` and `provenance`.
        """
        added = {"params": self.params.to_dict(), "synthetic": self.synthetic, "provenance": self.provenance}
        return dict(plain(self.analysis | added))

    def to_frame(self) -> pd.DataFrame:
        """The design floods as `skewfield gauge --csv` writes them.

        Returns:
            A row for each distribution and return period, or a single row if there is no curve. Any warnings and
            notes are in the last columns.
        """
        analysis = self.analysis
        gauge = {"station": analysis["station"], "years": analysis["years"], "qmed": analysis["qmed"]["value"]}
        rows = [
            gauge | {"distribution": key, "chosen": key == analysis["distribution"], **row, "z": fit["z"]}
            for key, fit in analysis["fits"].items()
            for row in fit["floods"]
        ]
        frame = pd.DataFrame(rows or [gauge]).assign(flows=analysis["flow_kind"], warnings=" ".join(self.warnings))
        return with_notes(frame, self.notes)

    def summary(self) -> Text:
        """The result as `skewfield gauge` prints it.

        Returns:
            Text to print, in which the warnings come straight after the design floods.
        """
        return self._describe().as_text(self.converged, warnings=())

    def _repr_html_(self) -> str:
        return self._describe().as_html(self.converged, warnings=())

    def _describe(self) -> Summary:
        analysis = self.analysis
        where = f"station {analysis['station']}" if analysis["station"] else analysis["source"]
        summary = Summary(f"Flood frequency at {where}", _record_line(analysis), _qmed_line(analysis["qmed"]))
        if analysis["fits"]:
            chosen = analysis["fits"][analysis["distribution"]]
            rows = [{name: _rounded(row[name]) for name in _FLOOD_COLUMNS} for row in analysis["floods"]]
            summary.table("floods", rows, f"Design floods in m³/s: {chosen['name']}, by {analysis['method']}")
        summary.text("\n".join(f"Warning: {warning}" for warning in self.warnings))
        if analysis["fits"]:
            summary.table("fits", _fit_rows(analysis), "Every distribution; z within ±1.64 is an acceptable fit")
            summary.text("\n".join(_statistics_lines(analysis)))
        if history := analysis["historic"]:
            floods = [row | {"flow": row["flow"] or f"over {history['threshold']:g}"} for row in history["floods"]]
            summary.table("historic", floods, "Historic floods")
        summary.table("left_out", analysis["left_out"], "Years left out")
        return summary


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.4g}")


def _record_line(analysis: dict[str, Any]) -> str:
    years = analysis["series"]["water_year"]
    span = f", {years[0]} to {years[-1]}" if analysis["dated"] else ""
    kind = f" ({analysis['flow_kind']})" if analysis["flow_kind"] else ""
    return f"{analysis['years']} annual maxima{span}{kind}"


def _qmed_line(qmed: dict[str, Any]) -> str:
    line = f"QMED {significant(qmed['value'])} m³/s, from {qmed['method']}"
    if qmed["lower_95"] is None:
        return line
    return f"{line}; 95% interval {significant(qmed['lower_95'])} to {significant(qmed['upper_95'])}"


def _fit_rows(analysis: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {
            "distribution": key,
            "z": "" if fit["z"] is None else f"{fit['z']:+.2f}",
            **{f"q{row['return_period']:.10g}": _rounded(row["flood"]) for row in fit["floods"]},
        }
        for key, fit in analysis["fits"].items()
    ]


def _statistics_lines(analysis: dict[str, Any]) -> list[str]:
    ratios = analysis["lmoments"]
    trend = analysis["trend"]
    step = analysis["change_point"]
    of_floods = ", of the flood years" if analysis["non_flood"]["adjusted"] else ""
    return [
        f"L-CV {ratios['lcv']:.3f}, L-skewness {ratios['lskew']:.3f}, L-kurtosis {ratios['lkurt']:.3f}{of_floods}",
        f"Trend: {trend['percent_per_decade']:+.1f}% of QMED a decade (Mann-Kendall p = {trend['p_value']:.2g})",
        f"Likeliest step: after {step['water_year']} (Pettitt p = {step['p_value']:.2g})",
    ]
