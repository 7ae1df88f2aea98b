"""Whether a target y may borrow the range of a proxy p, after Kalhori Nadrabadi (2019).

The evidence is the ratio of their ranges, a test of the proxy's range on the target, and their codispersion
γ_yp(h) / √(γ_y(h) γ_p(h)). Their correlation is reported, and never enters the verdict.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Ints
from skewfield.geostat.pairs import LagBins
from skewfield.geostat.variogram import empirical_variogram
from skewfield.studies.proxy.structure import LEVEL, Structure, stored_property

FEWEST_SITES = FEWEST_PAIRS = 30


def codispersion(xy: Floats, target: Floats, proxy: Floats, bins: LagBins) -> pd.DataFrame:
    """A row for each bin with a pair: both semivariances, the cross-semivariance, and γ_yp / √(γ_y γ_p)."""
    found = empirical_variogram(
        xy, np.column_stack([target, proxy, target]), bins, np.column_stack([target, proxy, proxy])
    )
    table = pd.DataFrame(found.gamma, columns=["target", "proxy", "cross"])
    table.insert(0, "distance", found.distances)
    table.insert(1, "pairs", found.counts)
    table["codispersion"] = table["cross"] / (table["target"] * table["proxy"]) ** 0.5
    return table[found.counts > 0].reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class Borrowing:
    """The evidence for borrowing a range.

    Attributes:
        proxy: its structure.
        target: its structure, if it was measured.
        shared: a row for each site with both variables, which holds its row in the target and in the proxy.
        tolerance: the factor within which two ranges count as alike.
    """

    proxy: Structure
    target: Structure | None
    shared: Ints
    tolerance: float = 2.0

    @property
    def _pilot(self) -> Structure | None:
        """The target, if enough sites hold both variables."""
        return self.target if len(self.shared) >= FEWEST_SITES else None

    @property
    def correlation(self) -> float:
        """Of the two variables, at the sites that hold both."""
        if self._pilot is None:
            return math.nan
        return float(np.corrcoef(self._pilot.y[self.shared[:, 0]], self.proxy.y[self.shared[:, 1]])[0, 1])

    @cached_property
    def cross(self) -> pd.DataFrame | None:
        """The cross-variogram and codispersion of the residuals."""
        pilot = self._pilot
        if pilot is None:
            return None
        in_target, in_proxy = self.shared.T
        xy = pilot.xy[in_target]
        return codispersion(xy, pilot.residuals[in_target], self.proxy.residuals[in_proxy], pilot.options.lags(xy))

    @property
    def range_ratio(self) -> float:
        """The proxy's range over the target's."""
        return self.proxy.fit.model.range / self._pilot.fit.model.range if self._pilot else math.nan

    @stored_property
    def range_p(self) -> float:
        """The p-value of the proxy's range, taken as a known number, on the target's data."""
        return self._pilot.range_p(self.proxy.fit.model.range) if self._pilot else math.nan

    @property
    def _close(self) -> bool:
        return 1 / self.tolerance <= self.range_ratio <= self.tolerance

    @property
    def _together(self) -> bool:
        """Whether the codispersion keeps one sign, in three or more bins with enough pairs."""
        if self.cross is None:
            return False
        values = self.cross.loc[self.cross["pairs"] >= FEWEST_PAIRS, "codispersion"]
        return len(values) > 2 and bool((values > 0).all() or (values < 0).all())

    @property
    def supported(self) -> bool:
        """Whether both cluster and give a range, the ranges are alike, and the two vary together."""
        sound = all(each and each.clustered and not each.fault for each in (self.proxy, self._pilot))
        return sound and self._close and self._together

    @property
    def verdict(self) -> tuple[str, str]:
        """One of supported, contradicted, inconclusive, no structure and untested, with its reason."""
        if not self.proxy.clustered:
            return "no structure", "Moran's test finds no clustering in the proxy, so there is no range to borrow."
        if self.proxy.fault:
            return "inconclusive", f"The proxy gives no range: {self.proxy.fault}."
        pilot = self._pilot
        if pilot is None:
            return "untested", (
                f"Fewer than {FEWEST_SITES} sites hold both variables. No correlation, however high, shows that their "
                "ranges agree, so measure the target in a pilot sample."
            )
        ratio = f"The proxy's range is {self.range_ratio:.2g} times the target's"
        if self.supported:
            reason = f"{ratio}, both cluster, and they vary together at every distance."
            if self.range_p < LEVEL:
                reason += f" The target's data still reject that exact range (p = {self.range_p:.2g})."
            return "supported", reason
        if not self._close and self.range_p < LEVEL:
            return "contradicted", f"{ratio}, and the target's data reject it (p = {self.range_p:.2g})."
        if not pilot.clustered:
            return "inconclusive", "Moran's test finds no clustering in the target. A larger pilot might."
        if pilot.fault:
            return "inconclusive", f"The target gives no range to compare: {pilot.fault}."
        if self._close:
            return "inconclusive", f"{ratio}, but they are not seen to vary together at every distance."
        test = "it could not be tested" if math.isnan(self.range_p) else "the target's data do not reject it"
        return "inconclusive", f"{ratio}, beyond a factor of {self.tolerance:g}, but {test}."
