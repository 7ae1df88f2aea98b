"""Faults that an annual maximum record often has. A flow is named for its size, but never set aside for it."""

import re
from typing import Any

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import listing
from skewfield.extremes.lmoments import sample_lmoments
from skewfield.io.exports import significant
from skewfield.studies.flood.at_gauge.families import FAMILIES
from skewfield.studies.flood.at_gauge.non_flood import flood_years, is_non_flood, needs_adjustment
from skewfield.studies.flood.at_gauge.record import ISOLATED, Record

_FEWEST_TO_JUDGE = 5
# A flow stands out if it is this many times the next, and the step up to it, in logs, is this many of those expected.
_LEAST_RATIO = 2.0
_LEAST_STEPS = 4
_MOST_SUSPECTS = 3
_MOST_HISTORIC_RATIO = 8
_MISSING_CODE = re.compile(r"9{3,}(\.9+)?")


def checked(record: Record) -> tuple[Record, list[str]]:
    """The record without any isolated early floods, and warnings of those, of suspect flows and of non-flood years."""
    warnings = []
    record = record.without_isolated_floods()
    if isolated := [row for row in record.left_out if row["reason"] == ISOLATED]:
        warnings.append(_isolated_warning(record, isolated))
    if record.historic:
        greatest = max(filter(None, [record.historic.threshold, *record.historic.floods.values()]))
        if greatest > _MOST_HISTORIC_RATIO * record.flows.max():
            warnings.append(
                f"A historic flow of {greatest:,.6g} m³/s is {greatest / record.flows.max():.0f} times the largest "
                "that was gauged. Historic flows are in m³/s, whatever the units of the record's file: check them."
            )
    if suspects := _suspects(record.flows):
        warnings.append(_suspect_warning(record, suspects))
    if len(record.flows) >= _FEWEST_TO_JUDGE and needs_adjustment(record.flows):
        warnings.append(_non_flood_warning(record.flows))
    return record, warnings


def _named(record: Record, rows: list[int]) -> str:
    when = "in" if record.is_dated else "in year"
    return listing(f"{record.flows[row]:.6g} m³/s {when} {record.years[row]}" for row in rows)


def _isolated_warning(record: Record, rows: list[dict[str, Any]]) -> str:
    named = listing(f"{row['flow']:.6g} m³/s in {row['water_year']}" for row in rows)
    if record.historic:
        return f"These early floods are under the historic threshold, or outside its period: {named}."
    return (
        f"{named} {'stands' if len(rows) == 1 else 'stand'} apart from the gauged record. A flood that was noted for "
        f"its size would bias it, so only the other {len(record.years)} years are counted. To use historic floods, "
        "give the threshold over which all are known, and the year since when."
    )


def _suspects(flows: Floats) -> list[int]:
    """The rows of the few largest flows if they stand far above the rest, and of any that looks like a code."""
    order = np.argsort(-flows, kind="stable")
    upper = flows[order[: max(len(flows) // 2, _FEWEST_TO_JUDGE - 1) + 1]]
    upper = upper[upper > 0]
    if len(upper) < _FEWEST_TO_JUDGE - 1 or np.median(flows) == 0:
        return []
    steps = -np.diff(np.log(upper))
    # In a Pareto tail, the step below the flow of rank r is exponential, with a mean in proportion to 1/r.
    scaled = steps * np.arange(1, len(steps) + 1)
    count = 0
    for rank in range(1, min(_MOST_SUSPECTS, len(steps) - 2) + 1):
        if steps[rank - 1] > max(np.log(_LEAST_RATIO), _LEAST_STEPS * scaled[rank:].mean() / rank):
            count = rank
    codes = np.array([bool(_MISSING_CODE.fullmatch(f"{flow:.10g}")) for flow in flows])
    far_above = flows > 1.5 * flows[~codes].max(initial=0)
    suspects = {*order[:count].tolist(), *np.flatnonzero(codes & far_above).tolist()}
    return sorted(suspects) if len(suspects) <= len(flows) - 3 else []


def _hundred_year_flood(flows: Floats) -> float:
    if not np.ptp(flows):
        return float(flows[0])
    floods = flood_years(flows)
    curve = FAMILIES["glo"].fit(sample_lmoments(floods if len(np.unique(floods)) > 2 else flows))
    return float(curve.quantile(1 - 0.01 * len(flows) / len(floods)))


def _suspect_warning(record: Record, rows: list[int]) -> str:
    others = np.delete(record.flows, rows)
    least = record.flows[rows].min()
    verb, them = ("is", "it") if len(rows) == 1 else ("are at least", "them")
    if _MISSING_CODE.fullmatch(f"{least:.10g}"):
        cause = "a code for a missing value"
    elif others.min() <= least / 10 <= others.max():
        cause = "a slipped decimal point"
    else:
        cause = "a slip or another unit"
    return (
        f"{_named(record, rows)} {verb} {least / others.max():.1f} times the next largest flow. The record's own "
        f"100-year flood (GLO) is {significant(_hundred_year_flood(record.flows))} m³/s with {them}, as here, and "
        f"{significant(_hundred_year_flood(others))} without. Keep a true flood, but reject the year if it is {cause}."
    )


def _non_flood_warning(flows: Floats) -> str:
    dry = int((flows == 0).sum())
    of_them = f", {dry} of them with no flow" if dry else ""
    return (
        f"{is_non_flood(flows).sum()} of the record's {len(flows)} years had no flood (a maximum under half of "
        f"QMED){of_them}. Its curve is fitted to the other years, and adjusted for their share."
    )
