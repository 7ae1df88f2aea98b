"""Groundwater plumes from GWSDAT's two tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
from skewfield.splines.options import SurfaceOptions
from skewfield.studies.groundwater.fit_tables import fit_tables
from skewfield.studies.groundwater.fitting import SoluteFit, fit_solutes
from skewfield.studies.groundwater.flow import flow_directions
from skewfield.studies.groundwater.plume import PlumeSettings, plume_table
from skewfield.studies.groundwater.site import Site, Source, read_site
from skewfield.studies.groundwater.trends import well_trends

_SYNTHETIC_NOTE = "The data are synthetic and say nothing of a real site."


@dataclass(frozen=True, eq=False, repr=False)
class Plumes(Fitted):
    """The solutes of a site through space and time, as `map_plumes` returns them.

    Its tables are worked out when they are first asked for. `plot()` maps the first solute on its last date.

    Attributes:
        site: the samples, water levels and wells as they were read, and the rows that were left out.
        fits: an entry for each solute and aquifer, with its `surface` or the `reason` that it has none.
        options: of the surfaces.
        settings: the thresholds, porosity and thickness.
        params: `lambda`, `kappa`, `edf` and `sigma` of each surface, as in "Benzene: edf".

    Examples:
        >>> import skewfield
        >>> data = skewfield.example_data("groundwater", "data")
        >>> wells = skewfield.example_data("groundwater", "wells")
        >>> plumes = skewfield.map_plumes(data, wells, solutes=["Benzene"], sizes=(6, 5, 3))
        >>> plumes.trends.set_index("well").loc["SYN-01", "trend"]
        'falling'
    """

    site: Site
    fits: list[SoluteFit]
    options: SurfaceOptions
    settings: PlumeSettings

    _PLOT = "skewfield.studies.groundwater.page:plumes_figure"

    @property
    def params(self) -> pd.Series:
        estimates: dict[str, float] = {}
        for fit in self.fits:
            if fit.surface:
                estimates |= fit.surface.params.add_prefix(f"{fit.name}: ").to_dict()
        return pd.Series(estimates, dtype=float)

    @property
    def converged(self) -> bool:
        """Whether every surface that was fitted converged."""
        return all(fit.surface.converged for fit in self.fits if fit.surface)

    @property
    def cautions(self) -> list[str]:
        """What was assumed or dropped in reading, and what is doubtful about each fit."""
        return [*self.site.reading_notes, *(text for fit in self.fits for text in fit.warnings)]

    @property
    def warnings(self) -> list[str]:
        """The cautions, after a note if the data are made up."""
        return [_SYNTHETIC_NOTE, *self.cautions] if self.site.synthetic else self.cautions

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Among them `bands` (each well through time), `influence` (of each well) and `curves` (of λ)."""
        return fit_tables(self.fits, self.options.seed)

    @cached_property
    def _measured(self) -> tuple[pd.DataFrame, list[str]]:
        return plume_table(self.site, self.tables, self.settings)

    @property
    def plume(self) -> pd.DataFrame:
        """Area, mass in kg and centre through time, with 95% intervals."""
        return self._measured[0]

    @property
    def plume_warnings(self) -> list[str]:
        """Cautions about `plume`, such as that it reaches the edge of the wells' hull."""
        return self._measured[1]

    @cached_property
    def trends(self) -> pd.DataFrame:
        """The Mann-Kendall test of each solute at each well."""
        return well_trends(self.site.samples)

    @cached_property
    def flow(self) -> pd.DataFrame:
        """The bearing and gradient of the flow on each date that has water levels."""
        return flow_directions(self.site.levels)

    def to_list(self) -> list[dict[str, Any]]:
        """The fits as plain values, as `skewfield groundwater --json` prints them.

        Returns:
            An entry for each solute and aquifer, with its counts, estimates and warnings.
        """
        shared = {"synthetic": self.site.synthetic, "reading_notes": self.site.reading_notes}
        return [fit.to_dict() | {"warnings": fit.warnings} | shared for fit in self.fits]

    def _describe(self) -> Summary:
        summary = Summary(
            "Groundwater plumes (synthetic data)" if self.site.synthetic else "Groundwater plumes",
            f"Criterion: {self.options.criterion}; non-detects: {self.options.non_detects}",
        )
        # The warnings give each reason. A column of None is not shown.
        summary.table("fits", [fit.to_dict() | {"aquifer": fit.aquifer or None, "reason": None} for fit in self.fits])
        return summary


def map_plumes(
    data: Source,
    wells: Source,
    *,
    preset: str = "relaxed",
    solutes: Sequence[str] | None = None,
    napl: bool = True,
    threshold: float = PlumeSettings.threshold,
    thresholds: Mapping[str, float] | None = None,
    porosity: float = PlumeSettings.porosity,
    thickness: float = PlumeSettings.thickness,
    **options: Any,
) -> Plumes:
    """Fit each solute's concentration through space and time, from tables or files in GWSDAT's format.

    Args:
        data: the monitoring results, with WellName, Constituent, SampleDate, Result and Units.
        wells: their WellName, XCoord and YCoord.
        preset: relaxed, standard or gwsdat, as for `SurfaceOptions.preset`.
        solutes: which to fit. By default all.
        napl: where free product kept a well from being sampled, take each solute to be at its highest.
        threshold: the concentration at the plume's edge, in ug/l.
        thresholds: by name, for solutes that have their own.
        porosity: of the aquifer, for the plume's mass.
        thickness: of the plume, in metres.
        options: changes to the preset's `SurfaceOptions`, such as `criterion`, `non_detects` and `sizes`.

    Returns:
        The fits, with their plumes, trends and flow. A solute that cannot be fitted is kept, with its reason.

    Raises:
        InputError: the input is invalid, or no solute can be fitted.

    Examples:
        >>> from skewfield import example_data
        >>> data = example_data("groundwater", "data")
        >>> plumes = map_plumes(data, example_data("groundwater", "wells"), threshold=50, sizes=(6, 5, 3))
        >>> [fit.solute for fit in plumes.fits], plumes.converged
        (['Benzene', 'Toluene'], True)
    """
    chosen = SurfaceOptions.preset(preset, **options)
    settings = PlumeSettings(threshold, thresholds or {}, porosity, thickness)
    site = read_site(data, wells, napl, solutes)
    settings.thresholds_at(site)  # refuses an unknown solute before the slow part
    return Plumes(site, fit_solutes(site, chosen), chosen, settings)
