"""The plot of a record's annual maxima in time, with its trend and its likeliest change point."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skewfield.studies.flood.report.audit.svg import Axis, Chart, even_levels
from skewfield.studies.flood.report.audit.tables import as_given, is_known, p_value
from skewfield.studies.flood.report.audit.words import flow_label
from skewfield.studies.flood.site import Site

_WIDTH = 750
_HEIGHT = 200
# A year that was left out may be a missing-value code, which must not set the scale.
_MOST_TIMES_THE_LARGEST = 2


def _complete(rows: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    return [row for row in rows if is_known(row["water_year"]) and is_known(row["flow"])]


def _mark(chart: Chart, style: str, label: str, rows: Sequence[Mapping[str, Any]]) -> None:
    flows = np.array([row["flow"] for row in rows], dtype=float)
    if beyond := int(((flows < chart.y.lowest) | (flows > chart.y.highest)).sum()):
        label += f" ({beyond} beyond the axis)"
    titles = [f"{row['water_year']}: {as_given(row['flow'])}" for row in rows]
    chart.marks(style, label, [row["water_year"] for row in rows], flows, titles)


def _tested(test: Site) -> str:
    shown = p_value(test["p_value"])
    return f"p {shown}" if shown.startswith("<") else f"p = {shown}"


def _add_tests(chart: Chart, record: Site, first: int, last: int) -> None:
    if trend := record.get("trend"):
        ends = np.array([first, last])
        chart.line("trend", f"Sen's slope, {_tested(trend)}", ends, trend["intercept"] + trend["slope"] * ends)
    if change := record.get("change_point"):
        step = change["water_year"] + 0.5
        medians = np.repeat([change["median_before"], change["median_after"]], 2)
        label = f"Medians about the likeliest step, {_tested(change)}"
        chart.line("step", label, [first, step, step, last], medians)


def series_chart(record: Site, maxima: Sequence[Mapping[str, Any]]) -> Chart | None:
    """A record's accepted `maxima`, with what else the record has of the keys of `analyse`. None without any."""
    accepted = _complete(maxima)
    if not accepted:
        return None
    historic = record.get("historic")
    early = _complete(historic["floods"]) if historic else []
    left_out = _complete(record["left_out"]) if record["dated"] else []
    years = [row["water_year"] for row in (*accepted, *early, *left_out)]
    flows = [row["flow"] for row in (*accepted, *early)]
    if historic:
        years += [historic["first_year"], historic["last_year"]]
        flows.append(historic["threshold"])
    flows += [row["flow"] for row in left_out if row["flow"] <= _MOST_TIMES_THE_LARGEST * max(flows)]
    highest = 1.05 * max(flows) or 1.0
    first = min(years) - 1
    last = max(years) + 1
    x = Axis("Water year" if record["dated"] else "Order in the record", first, last, even_levels(first, last, 1))
    y = Axis(flow_label(record["flow_kind"]), 0, highest, even_levels(0, highest))
    chart = Chart("series", "The annual maxima in time", x, y, _WIDTH, _HEIGHT)
    _mark(chart, "maxima", "Annual maxima", accepted)
    _mark(chart, "left-out", "Left out", left_out)
    if historic:
        _mark(chart, "historic", "Historic floods", early)
        unmeasured = [row["water_year"] for row in historic["floods"] if row["flow"] is None]
        chart.marks("unmeasured", "Of unknown size", unmeasured, [historic["threshold"]] * len(unmeasured))
        period = [historic["first_year"], historic["last_year"]]
        chart.line("threshold", "Their threshold", period, [historic["threshold"]] * 2)
    _add_tests(chart, record, accepted[0]["water_year"], accepted[-1]["water_year"])
    return chart
