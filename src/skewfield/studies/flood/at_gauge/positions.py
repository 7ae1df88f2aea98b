"""Where a record's floods stand on a frequency plot."""

from typing import Any

from skewfield.studies.flood.at_gauge.record import Record

# Gringorten's constant, which the FEH uses.
_OFFSET = 0.44


def plotting_positions(record: Record) -> list[dict[str, Any]]:
    """A row for each flood of known size, largest first.

    The floods over a historic threshold share the chance of passing it, which all the years show, and the gauged years
    under it share the rest (Hirsch and Stedinger 1987).
    """
    floods = [(flow, year, False) for flow, year in zip(record.flows.tolist(), record.years.tolist(), strict=True)]
    over = 0
    passing = 0.0
    if historic := record.historic:
        floods += [(flow, year, True) for year, flow in historic.floods.items() if flow is not None]
        over = sum(flow >= historic.threshold for flow, _, _ in floods)
        unknown = list(historic.floods.values()).count(None)
        passing = (over + unknown) / (len(record.flows) + record.historic_years)
    rows = []
    for rank, (flow, year, is_historic) in enumerate(sorted(floods, reverse=True), start=1):
        if rank <= over:
            chance = passing * _gringorten(rank, over)
        else:
            chance = passing + (1 - passing) * _gringorten(rank - over, len(floods) - over)
        rows.append({"water_year": year, "flow": flow, "return_period": 1 / chance, "historic": is_historic})
    return rows


def _gringorten(rank: int, count: int) -> float:
    return (rank - _OFFSET) / (count + 1 - 2 * _OFFSET)
