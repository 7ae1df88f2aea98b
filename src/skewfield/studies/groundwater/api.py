"""Groundwater plumes from GWSDAT's two tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from skewfield.fitted.summary import text_table
from skewfield.splines.options import SurfaceOptions
from skewfield.studies.groundwater.fit_tables import fit_tables
from skewfield.studies.groundwater.fitting import SoluteFit, fit_solutes
from skewfield.studies.groundwater.flow import flow_directions
from skewfield.studies.groundwater.plume import PlumeSettings, plume_table
from skewfield.studies.groundwater.site import Site, Source, read_site
from skewfield.studies.groundwater.trends import well_trends


@dataclass(frozen=True, eq=False, repr=False)
class Plumes:
    """`fits` has an entry for each solute and aquifer. The tables are worked out when they are first asked for."""

    site: Site
    fits: list[SoluteFit]
    options: SurfaceOptions
    settings: PlumeSettings

    @property
    def converged(self) -> bool:
        """Whether every surface that was fitted converged."""
        return all(fit.surface.converged for fit in self.fits if fit.surface)

    @property
    def warnings(self) -> list[str]:
        return [*self.site.reading_notes, *(text for fit in self.fits for text in fit.warnings)]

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
        return self._measured[1]

    @cached_property
    def trends(self) -> pd.DataFrame:
        return well_trends(self.site.samples)

    @cached_property
    def flow(self) -> pd.DataFrame:
        return flow_directions(self.site.levels)

    def to_list(self) -> list[dict[str, Any]]:
        shared = {"synthetic": self.site.synthetic, "reading_notes": self.site.reading_notes}
        return [fit.to_dict() | {"warnings": fit.warnings} | shared for fit in self.fits]

    def summary(self) -> str:
        rows = [fit.to_dict() | {"aquifer": fit.aquifer or None, "reason": None} for fit in self.fits]
        heading = f"Criterion: {self.options.criterion}; non-detects: {self.options.non_detects}"
        return f"{'Synthetic data. ' * self.site.synthetic}{heading}\n\n{text_table(rows)}"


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

    `preset` is relaxed, standard or gwsdat, and `options` change its `SurfaceOptions`, such as `criterion`,
    `non_detects` and `time_smoothing`. `napl` substitutes for samples that free product prevented. A plume is
    where a solute exceeds its entry in `thresholds`, or else `threshold`, in ug/l. `thickness` is in metres.

    A solute that cannot be fitted is kept, with its reason. If none can be, `InputError` is raised.
    """
    chosen = SurfaceOptions.preset(preset, **options)
    settings = PlumeSettings(threshold, thresholds or {}, porosity, thickness)
    site = read_site(data, wells, napl, solutes)
    settings.thresholds_at(site)  # refuses an unknown solute before the slow part
    return Plumes(site, fit_solutes(site, chosen), chosen, settings)
