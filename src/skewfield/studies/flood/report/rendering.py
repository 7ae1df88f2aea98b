"""Any table of the flood study's catalogue, built by the function of its name."""

import pandas as pd

from skewfield.studies.flood.report import stage_tables, tables
from skewfield.studies.flood.report.results import Results

# In these, a `model` is no row of the comparison.
_OF_OTHER_MODELS = ("additive_models", "additive_terms", "variogram_models", "simulation_designs", "sweeps")
_ONLY_IN_FILES = {"comparison": ["gain_1donor", "gain_6donors"], "gains": ["repeats"], "design_floods": ["description"]}


def build_table(results: Results, name: str) -> pd.DataFrame:
    """The table that has this name in `catalogue.TABLES`, or `scores`."""
    return getattr(tables if hasattr(tables, name) else stage_tables, name)(results)


def table_for_the_page(results: Results, name: str) -> pd.DataFrame:
    """The same table with each model's name in words. Only `models` has the names that the files use."""
    table = build_table(results, name).drop(columns=_ONLY_IN_FILES.get(name, []), errors="ignore")
    if name == "models":
        return table[["name", "model", "description"]].rename(columns={"name": "model", "model": "name_in_files"})
    if name == "selection_frequency":
        return table.set_axis(["term", *map(results.label, table.columns[1:])], axis=1)
    if name == "design_floods":
        return table.assign(method=table["method"].map(tables.flood_method))
    if name not in _OF_OTHER_MODELS:
        for column in table.columns.intersection(["model", "baseline"]):
            table[column] = [
                results.label(model) if model in results.scores.index else model for model in table[column]
            ]
    return table
