"""The study's named terms, and the regression sample that some of them make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skewfield.io.table import Table
from skewfield.regression import expressions
from skewfield.regression.design import build_design
from skewfield.regression.formula import Factor, Formula
from skewfield.regression.model import Model
from skewfield.regression.sample import SYNTHETIC_NOTE, Roles, Sample, require_estimable_lambda, require_fittable
from skewfield.studies.flood.stages.stations import gauge_sites
from skewfield.weights.graph import Graph
from skewfield.weights.sites import Sites

RESPONSE = "log(QMED)"
ROLES = Roles("station", ("station_x", "station_y"))


@dataclass(frozen=True)
class Terms:
    """`values` has the station, its position, the response and a column a term."""

    values: pd.DataFrame
    definitions: dict[str, str]
    skipped: list[str]
    source: str
    synthetic: bool
    # What was assumed or dropped in reading the stations. Each saved model carries it to its predictions.
    notes: Sequence[str] = ()

    @classmethod
    def evaluate(cls, stations: pd.DataFrame, definitions: Mapping[str, str], source: str, synthetic: bool) -> "Terms":
        """A term is skipped if cleaning let its optional descriptor be absent."""
        lines = stations["line"].to_numpy()
        table = Table(stations.set_index("row"), source, lines if lines.any() else None)
        usable = {
            name: text for name, text in definitions.items() if set(expressions.columns_in(text)) <= set(stations)
        }
        columns = {name: expressions.evaluate(text, table) for name, text in {RESPONSE: RESPONSE, **usable}.items()}
        values = pd.concat([stations[["station", "station_x", "station_y"]], pd.DataFrame(columns)], axis=1)
        return cls(values, usable, [name for name in definitions if name not in usable], source, synthetic)

    @property
    def sites(self) -> Sites:
        return gauge_sites(self.values)

    def sample(
        self, names: Sequence[str], model: Model, graph: Graph | None, smooth: Mapping[str, int] | None = None
    ) -> Sample:
        """`smooth` gives a basis size to each term that is to be a curve.

        The formula is in the raw descriptors, so that a saved model predicts from them.
        """
        factors = []
        values = {}
        for name in names:
            if name in self.definitions:
                text = self.definitions[name]
                size = (smooth or {}).get(name)
                factors.append(Factor(f"s({text})" if size else text, text, basis_size=size))
                values[factors[-1].label] = self.values[name].to_numpy()
        formula = Formula(Factor(RESPONSE, RESPONSE), tuple((factor,) for factor in factors))
        sites = self.sites
        design = build_design(formula, values, len(sites))
        require_fittable(design, model, self.source, spare_rows=1)
        require_estimable_lambda(graph, model, self.source)
        y = np.asarray(self.values[RESPONSE])
        notes = (SYNTHETIC_NOTE,) if self.synthetic else ()
        return Sample(
            formula, sites, y, design, graph, ROLES, pd.Index(sites.ids), notes=notes, study_notes=tuple(self.notes)
        )
