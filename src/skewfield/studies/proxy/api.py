"""`skewfield.compare_proxy`: whether a variable's spatial range may be borrowed from a correlated one."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skewfield.errors import ConvergenceWarning, DataWarning, InputError, require_choice
from skewfield.fitted.summary import Text, text_table
from skewfield.geostat.correlations import CORRELATIONS
from skewfield.geostat.point_sample import point_sample
from skewfield.io.readers import as_table
from skewfield.regression.sample import Roles, Sample
from skewfield.studies.proxy.borrowing import FEWEST_SITES, Borrowing
from skewfield.studies.proxy.structure import Options, Structure, require_size
from skewfield.weights.names import parse_rule_name


@dataclass(frozen=True, eq=False, repr=False)
class ProxyComparison:
    """Made by `skewfield.compare_proxy`. `samples` holds the proxy's, and the target's if there is one."""

    samples: dict[str, Sample]
    borrowing: Borrowing

    def __repr__(self) -> str:
        return f"<skewfield.ProxyComparison {self.samples['proxy'].formula}: {self.verdict}>"

    @property
    def structures(self) -> dict[str, Structure]:
        both = {"proxy": self.borrowing.proxy, "target": self.borrowing.target}
        return {role: each for role, each in both.items() if each}

    @property
    def verdict(self) -> str:
        """One of supported, contradicted, inconclusive, no structure and untested."""
        return self.borrowing.verdict[0]

    @property
    def reason(self) -> str:
        return self.borrowing.verdict[1]

    @property
    def converged(self) -> bool:
        return all(each.fit.converged for each in self.structures.values())

    @property
    def cautions(self) -> list[str]:
        return [f"Do not rely on the {role}'s range: {s.fault}." for role, s in self.structures.items() if s.fault]

    @property
    def warnings(self) -> list[str]:
        return [*self.cautions, *sample_notes(self.samples)]

    def fits(self) -> pd.DataFrame:
        """A row a variable. The nugget and partial sill are variances, and `range` is the a of exp(−h/a)."""
        rows = []
        for role, each in self.structures.items():
            row = {"role": role, "variable": self.samples[role].formula.response.label, "sites": len(each.y)}
            rows.append({**row, "moran_i": each.moran[0], "moran_p": each.moran[1], **each.fit.row()})
        return pd.DataFrame(rows).drop(columns=["ratio", "azimuth"])

    def variograms(self) -> pd.DataFrame:
        """Of the least-squares residuals."""
        tables = [each.empirical.table().assign(role=role) for role, each in self.structures.items()]
        return pd.concat(tables, ignore_index=True)[["role", "distance", "pairs", "semivariance"]]

    def codispersion(self) -> pd.DataFrame | None:
        """The cross-variogram and codispersion of the residuals, if enough sites hold both variables."""
        return self.borrowing.cross

    def summary(self) -> Text:
        rows: Any = self.fits().to_dict("records")
        method, units = self.borrowing.proxy.options.method.upper(), self.samples["proxy"].sites.units
        parts = [f"Borrowing the range: {self.verdict}. {self.reason}", text_table(rows)]
        parts.append(f"Fitted by {method}; ranges are in {units}.")
        return Text("\n\n".join([*parts, *(f"Note: {warning}" for warning in self.warnings)]))


def sample_notes(samples: dict[str, Sample]) -> list[str]:
    notes = [
        f"For the {role}: {note}" if note == sample.dropped_note else note
        for role, sample in samples.items()
        for note in sample.warnings
    ]
    return list(dict.fromkeys(notes))


def proxy_samples(
    proxy: str, target: str | None, data: Any, roles: Roles, crs: Any, weights: str, method: str
) -> dict[str, Sample]:
    """Each variable keeps its own rows, so the target may be known at a few sites only."""
    parse_rule_name(weights)
    table, samples = as_table(data), {}
    for role, text in (("proxy", proxy), ("target", target)):
        if role == "proxy" or text:
            formula = str(text) if "~" in str(text) else f"{text} ~ 1"
            samples[role] = sample = point_sample(formula, table, roles, crs, weights)
            if len(sample.y) < FEWEST_SITES:
                raise InputError(
                    f"{table.source}: the {role} is known at {len(sample.y)} sites, and a variogram needs "
                    f"{FEWEST_SITES}. Add sites{', or leave the target out' if role == 'target' else ''}."
                )
            require_size(len(sample.y), method)
    if target and samples["target"].formula.response.label == samples["proxy"].formula.response.label:
        raise InputError("The target and the proxy are one variable. Name two.")
    return samples


def compare_proxy(
    proxy: str,
    data: Any,
    *,
    target: str | None = None,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    covariance: str = "exponential",
    method: str = "reml",
    bins: int = 15,
    max_distance: float | None = None,
    weights: str = "delaunay",
    permutations: int = 999,
    tolerance: float = 2.0,
    seed: int = 1,
) -> ProxyComparison:
    """Fit the variograms of a proxy and a target, and judge whether the proxy's range can stand for the target's.

    Args:
        proxy: a column, or a formula whose trend is removed first.
        target: the same for the variable of interest, which may be empty outside a pilot sample.
        method: "reml", or "wls" for weighted least squares on `bins` lags out to `max_distance`.
        weights: the neighbour rule of Moran's test.
        tolerance: the factor within which two ranges count as alike.
    """
    require_choice("covariance", covariance, CORRELATIONS)
    if not (1 < tolerance < math.inf and bins >= 3 and permutations >= 99):
        raise InputError("Give a tolerance above 1, at least 3 bins and at least 99 permutations.")
    samples = proxy_samples(proxy, target, data, Roles(id, coords), crs, weights, method)
    options = Options(covariance, method, bins, max_distance, permutations, seed)
    found = {role: Structure(s.y, s.design.matrix, s.graph, options) for role, s in samples.items() if s.graph}
    shared = np.empty((0, 2), int)
    if "target" in samples:
        places = pd.Index(samples["proxy"].sites.ids).get_indexer(pd.Index(samples["target"].sites.ids))
        shared = np.column_stack([np.flatnonzero(places >= 0), places[places >= 0]])
    result = ProxyComparison(samples, Borrowing(found["proxy"], found.get("target"), shared, tolerance))
    for role, sample in samples.items():
        if sample.dropped:
            warnings.warn(f"For the {role}: {sample.dropped_note}", DataWarning, stacklevel=2)
    if not result.converged:
        warnings.warn(" ".join(result.cautions), ConvergenceWarning, stacklevel=2)
    return result
