"""From the cleaned stations and the config's expressions to the study's terms."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from skewfield.io.table import Table
from skewfield.regression import expressions
from skewfield.studies.flood.positions import in_degrees
from skewfield.studies.flood.stages.term_choice import Choice, choose_terms
from skewfield.studies.flood.stages.terms import CHOSEN_WITHOUT, RESPONSE, VALUES_OF, Terms


def _columns_of(choice: Choice) -> dict[str, Any]:
    """Each term's values, and for the chosen ones what takes their place without each station."""
    columns: dict[str, Any] = {name: choice.values[text] for name, text in choice.definitions.items()}
    for name, texts in choice.held_out.items():
        columns[CHOSEN_WITHOUT.format(name)] = texts
        columns |= {VALUES_OF.format(text): choice.values[text] for text in sorted(set(texts)) if text}
    return columns


def make_terms(
    stations: pd.DataFrame,
    definitions: Mapping[str, str],
    source: str,
    synthetic: bool,
    choices: Mapping[str, Any] | None = None,
) -> Terms:
    """Evaluate the config's terms, and outside the UK choose those that the table cannot give.

    In the UK a term is skipped if cleaning let its optional descriptor be absent.

    Args:
        stations: the cleaned gauges.
        definitions: the config's `terms`.
        source: names the stations in messages.
        synthetic: whether they are made up.
        choices: the config's `descriptors`.
    """
    lines = stations["line"].to_numpy()
    table = Table(stations.set_index("row"), source, lines if lines.any() else None)
    response = expressions.evaluate(RESPONSE, table)
    places = stations[["station", "station_x", "station_y"]]
    if in_degrees(stations):
        choice = choose_terms(table, definitions, choices)
        usable = choice.definitions
        columns = {"profile": stations["profile"], RESPONSE: response, **_columns_of(choice)}
        gaps = {name: choice.gaps[text] for name, text in usable.items() if choice.gaps[text]}
        history: dict[str, Any] = {"chosen": list(choice.held_out), "replaced": choice.replaced, "gaps": gaps}
    else:
        usable = {
            name: text for name, text in definitions.items() if set(expressions.columns_in(text)) <= set(stations)
        }
        columns = {RESPONSE: response, **{name: expressions.evaluate(text, table) for name, text in usable.items()}}
        history = {}
    values = pd.concat([places, pd.DataFrame(columns, stations.index)], axis=1)
    return Terms(values, usable, [name for name in definitions if name not in usable], source, synthetic, **history)
