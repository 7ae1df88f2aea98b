"""A fitted panel, by either method."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from skewfield.arrays import Floats
from skewfield.fitted.summary import Text, text_table
from skewfield.studies.panel.data import Panel
from skewfield.studies.panel.model import PanelModel

METHODS = {"ml": "maximum likelihood", "gibbs": "Gibbs sampling"}


@dataclass(frozen=True, eq=False)
class PanelFit:
    """Every intercept includes the mean of the errors, so fitted values are means.

    Attributes:
        estimates: slopes, the error law and any overall intercept, with 95% intervals. From Gibbs sampling they are
            posterior means and standard deviations. `identified` is false where the data do not settle a value.
        intercepts: the same for the intercept of each region or period.
        criteria: `loglik`, `parameters`, `aic` and `bic`; or `waic`, its `waic_se` and its effective `parameters`.
        posterior, draws: from Gibbs sampling, R-hat and effective sizes, and the chains.
        moran: with a neighbour list, tests of the residuals of each period.
    """

    panel: Panel
    model: PanelModel
    method: str
    estimates: pd.DataFrame
    intercepts: pd.DataFrame
    criteria: dict[str, Any]
    converged: bool
    cautions: list[str] = field(default_factory=list)
    posterior: pd.DataFrame | None = None
    draws: pd.DataFrame | None = None
    moran: pd.DataFrame | None = None

    @property
    def warnings(self) -> list[str]:
        return [*self.cautions, *self.panel.notes]

    @property
    def values(self) -> pd.Series:
        return self.estimates.set_index("parameter")["estimate"]

    def residuals(self) -> pd.DataFrame:
        panel, own = self.panel, self.intercepts["estimate"].to_numpy()
        fitted: Floats = panel.x @ self.values[list(panel.terms)].to_numpy() + own[panel.groups(self.model).of_row]
        where, when = (groups.labels[groups.of_row] for groups in (panel.regions, panel.periods))
        columns = {"region": where, "period": when, "observed": panel.y, "fitted": fitted}
        return pd.DataFrame({**columns, "residual": panel.y - fitted})

    def summary(self) -> Text:
        panel = self.panel
        title = (
            f"{panel.response}: {self.model}, by {METHODS[self.method]}\n"
            f"{len(panel.y)} rows, {len(panel.regions)} regions, {len(panel.periods)} periods"
        )
        tables = [self.estimates, pd.DataFrame([self.criteria]), *([] if self.moran is None else [self.moran])]
        return Text("\n\n".join([title, *self.warnings, *(text_table(table.to_dict("records")) for table in tables)]))
