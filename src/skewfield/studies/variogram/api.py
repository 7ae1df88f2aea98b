"""`skewfield.analyse_variogram`: the dependence in a formula's residuals, and kriging from it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from skewfield.errors import ConvergenceWarning, require_choice
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.geostat.api import by_new_site, prediction_table
from skewfield.geostat.dependence import Dependence, VariogramOptions, residual_variogram
from skewfield.geostat.kriging import Kriging, grid_over
from skewfield.geostat.pairs import planar
from skewfield.geostat.point_sample import point_sample
from skewfield.geostat.variogram import VariogramModel
from skewfield.io.readers import as_table
from skewfield.io.table import Table
from skewfield.regression.new_sites import NewRows, new_rows
from skewfield.regression.sample import Roles, Sample
from skewfield.renamed import also_called


def krige(sample: Sample, model: VariogramModel, new: NewRows, table: Table, level: float) -> pd.DataFrame:
    """Predict a sample's response under a variogram model, with a row for each row of the table of new sites."""
    if not model.nugget:
        sample.sites.require_distinct("Keep one row a position, or allow a nugget.")
    kriging = Kriging(planar(sample.sites), sample.y, model, sample.design.matrix)
    prediction = kriging.predict(planar(new.sites.take(new.rows)), new.design.matrix)
    return by_new_site(prediction_table(prediction, sample.formula, level), new, table)


@dataclass(frozen=True, eq=False, repr=False)
class VariogramAnalysis(Fitted):
    """The dependence in a formula's residuals, found by `skewfield.analyse_variogram`.

    `plot()` draws the variogram in each direction, with the fitted models.

    Attributes:
        sample: the rows that were analysed.
        dependence: the empirical variograms, the two models and the test.

    Examples:
        >>> import skewfield
        >>> soil = skewfield.example_data("variogram")[:150]
        >>> found = skewfield.analyse_variogram("log(zinc) ~ 1", soil, coords=("x", "y"), test=False)
        >>> kriged = found.predict(found.grid(10))
        >>> bool((kriged["lower"] < kriged["upper"]).all())
        True
    """

    sample: Sample
    dependence: Dependence

    _PLOT = "skewfield.studies.variogram.page:analysis_figure"

    @property
    def params(self) -> pd.Series:
        """Of the model that `predict` uses by default: `nugget`, `partial_sill`, `range`, `ratio` and `azimuth`.

        That is the anisotropic one only if the test rejects isotropy. The isotropic one's azimuth is NaN.
        """
        row = self.dependence.fits[self.dependence.chosen].row()
        return pd.Series(
            {name: row[name] for name in ("nugget", "partial_sill", "range", "ratio", "azimuth")}, dtype=float
        )

    @property
    def p_value(self) -> float | None:
        """The p-value of the isotropy test, or None if it was left out."""
        return self.dependence.test.p_value if self.dependence.test else None

    @property
    def converged(self) -> bool:
        """Whether both models' fits did."""
        return self.dependence.converged

    @property
    def warnings(self) -> list[str]:
        """What was assumed or dropped in reading, and which estimates cannot be relied on."""
        return [*self.sample.warnings, *self.dependence.warnings]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tabulate the analysis.

        Returns:
            `variogram`, with a row a bin, and no azimuth for all directions together; `models`, with a row for
            each of the two; and, if isotropy was tested, `isotropy`, with the test's score in each ring and sector.
        """
        return self.dependence.tables()

    @also_called(cells="cells_across")
    def grid(self, cells_across: int = 60) -> pd.DataFrame:
        """Make new sites that cover the convex hull, for a formula with no terms but the coordinates.

        Args:
            cells_across: the number of square cells along the longer side. Also called `cells`.

        Returns:
            The cells' centres, for `predict`.
        """
        return grid_over(self.sample, cells_across)

    def predict(
        self,
        new_sites: Any,
        level: float = 0.95,
        coords: Sequence[str] | None = None,
        crs: Any = None,
        model: str = "tested",
    ) -> pd.DataFrame:
        """Predict a new observation at each site by universal kriging. The variogram is taken as known.

        Args:
            new_sites: a table, or its path, with coordinates and the columns of the trend.
            level: of the intervals.
            coords: its columns of coordinates, if they differ from the fitted table's.
            crs: their coordinate system, if it differs.
            model: "isotropic", "anisotropic", or "tested" for the one that the isotropy test chooses.

        Returns:
            A row for each of the table's, with `id`, `predicted`, `lower`, `upper`, `median` and `sd`.
        """
        require_choice("model", model, ("tested", *self.dependence.fits))
        fit = self.dependence.fits[self.dependence.chosen if model == "tested" else model]
        table = as_table(new_sites)
        new = new_rows(self.sample, table, True, coords, crs)
        return krige(self.sample, fit.model, new, table, level)

    def _describe(self) -> Summary:
        sample = self.sample
        summary = Summary(
            "Variogram of the residuals",
            str(sample.formula),
            f"{len(sample.y)} sites; range is the a of ρ(h/a), in {sample.sites.units}, along the major axis",
        )
        summary.table("models", self.dependence.fit_rows())
        test = self.dependence.test
        if test:
            summary.text(f"isotropy test: p = {test.p_value:.3g} from {test.fields} simulated fields")
        return summary


def analyse_variogram(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    **options: Any,
) -> VariogramAnalysis:
    """Find how far, and in which direction, a formula's least-squares residuals are alike.

    It fits an isotropic model to their variogram and an anisotropic one to their directional variograms, and
    tests isotropy.

    Args:
        formula: the response and its trend. Write "z ~ 1" for no trend.
        data: a DataFrame, a GeoDataFrame or the path of a table.
        coords: the two columns of coordinates, if their names do not show it.
        crs: their coordinate system, such as "EPSG:27700".
        id: the column that names the sites.
        options: any of `covariance`, `nugget`, `max_distance`, `bins`, `directions`, `tolerance`, `bandwidth`,
            `test`, `fields`, `normal_scores` and `seed`, as in `skewfield.geostat.dependence.VariogramOptions`.

    Returns:
        The analysis, which can krige at new sites.

    Examples:
        >>> import skewfield
        >>> soil = skewfield.example_data("variogram")[:150]
        >>> found = skewfield.analyse_variogram("log(zinc) ~ 1", soil, coords=("x", "y"), fields=199)
        >>> found.tables()["models"]["model"].tolist()
        ['isotropic', 'anisotropic']
    """
    sample = point_sample(formula, data, Roles(id, coords), crs)
    found = residual_variogram(planar(sample.sites), sample.y, sample.design.matrix, VariogramOptions(**options))
    sample.warn_of_dropped()
    if not found.converged:
        warnings.warn("A variogram fit did not converge. Try another covariance.", ConvergenceWarning, stacklevel=2)
    return VariogramAnalysis(sample, found)
