"""`skewfield.analyse_variogram`: the dependence in a formula's residuals, and kriging from it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from skewfield.errors import ConvergenceWarning, DataWarning, InputError, require_choice
from skewfield.fitted.summary import Text, text_table
from skewfield.geostat.api import by_new_site, prediction_table
from skewfield.geostat.dependence import Dependence, VariogramOptions, residual_variogram
from skewfield.geostat.kriging import Kriging, grid_over
from skewfield.geostat.pairs import planar
from skewfield.geostat.variogram import VariogramModel
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.regression.formula import parse_formula
from skewfield.regression.model import Model
from skewfield.regression.new_sites import NewRows, new_rows
from skewfield.regression.sample import Roles, Sample, prepare


def read_sample(formula: str, table: Table, coords: Sequence[str] | None, crs: Any, id: str | None) -> Sample:
    sample = prepare(parse_formula(formula), table, Model(), None, "row", Roles(id, coords), crs)
    if any(term.basis_size for term in sample.design.terms):
        raise InputError("A variogram takes a linear trend. Remove the s() terms.")
    return sample


def kriging_of(sample: Sample, model: VariogramModel) -> Kriging:
    if not model.nugget:
        sample.sites.require_distinct("Keep one row a position, or allow a nugget.")
    return Kriging(planar(sample.sites), sample.y, model, sample.design.matrix)


def krige(sample: Sample, kriging: Kriging, new: NewRows, table: Table, level: float) -> pd.DataFrame:
    prediction = kriging.predict(planar(new.sites.take(new.rows)), new.design.matrix)
    return by_new_site(prediction_table(prediction, sample.formula, level), new, table)


@dataclass(frozen=True, eq=False, repr=False)
class VariogramAnalysis:
    """Made by `skewfield.analyse_variogram`."""

    sample: Sample
    dependence: Dependence

    def __repr__(self) -> str:
        return f"<skewfield.VariogramAnalysis {self.sample.formula}: n={len(self.sample.y)}>"

    @property
    def p_value(self) -> float | None:
        """Of the isotropy test."""
        return self.dependence.test.p_value if self.dependence.test else None

    @property
    def converged(self) -> bool:
        return self.dependence.converged

    @property
    def warnings(self) -> list[str]:
        return [*self.sample.warnings, *self.dependence.warnings]

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.dependence.tables()

    def grid(self, cells: int = 60) -> pd.DataFrame:
        """New sites that cover the convex hull, for a formula with no terms but the coordinates."""
        return grid_over(self.sample, cells)

    def predict(
        self,
        new_sites: Any,
        level: float = 0.95,
        coords: Sequence[str] | None = None,
        crs: Any = None,
        model: str = "tested",
    ) -> pd.DataFrame:
        """Universal kriging of a new observation at each site. The variogram is taken as known.

        `model` is "isotropic", "anisotropic", or "tested" for the one that the isotropy test chooses.
        """
        require_choice("model", model, ("tested", *self.dependence.fits))
        fit, table = self.dependence.fits[self.dependence.chosen if model == "tested" else model], as_table(new_sites)
        new = new_rows(self.sample, table, True, coords, crs)
        return krige(self.sample, kriging_of(self.sample, fit.model), new, table, level)

    def summary(self) -> Text:
        sample, test = self.sample, self.dependence.test
        head = f"Variogram of the residuals of {sample.formula}\n{len(sample.y)} sites; ranges are in "
        head += f"{sample.sites.units}, along the major axis; range is the a of ρ(h/a)"
        rows = [{"model": name, **fit.row()} for name, fit in self.dependence.fits.items()]
        tested = [f"isotropy test: p = {test.p_value:.3g} from {test.fields} simulated fields"] if test else []
        return Text("\n\n".join([head, text_table(rows), *tested, *(f"Note: {each}" for each in self.warnings)]))


def analyse_variogram(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    **options: Any,
) -> VariogramAnalysis:
    """Variograms of a formula's least-squares residuals, isotropic and anisotropic fits, and the isotropy test.

    The first options are those of `skewfield.fit`. Write "z ~ 1" for no trend.

    Args:
        options: the fields of `VariogramOptions`: covariance, nugget, max_distance, bins, directions, tolerance,
            bandwidth, test, fields, normal_scores and seed.
    """
    sample = read_sample(formula, as_table(data), coords, crs, id)
    found = residual_variogram(planar(sample.sites), sample.y, sample.design.matrix, VariogramOptions(**options))
    if sample.dropped:
        warnings.warn(sample.dropped_note, DataWarning, stacklevel=2)
    if not found.converged:
        warnings.warn("A variogram fit did not converge. Try another covariance.", ConvergenceWarning, stacklevel=2)
    return VariogramAnalysis(sample, found)
