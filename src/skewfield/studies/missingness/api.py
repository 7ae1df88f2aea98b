"""`skewfield.fit_missingness`: a mean and a map when high or low values are the likelier to be missing."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import ndtri

from skewfield.arrays import Floats, Ints
from skewfield.errors import (
    ConvergenceWarning,
    DataWarning,
    InputError,
    listing,
    require_choice,
    require_dense_size,
    require_level,
)
from skewfield.fitted.summary import Text, text_table
from skewfield.geostat.field_search import residuals_of
from skewfield.geostat.fields import position_order
from skewfield.geostat.pairs import diameter
from skewfield.geostat.point_sample import point_sample
from skewfield.io.notes import collected_notes, record
from skewfield.io.readers import as_table
from skewfield.latent.mixture import Mixture
from skewfield.latent.places import Places, places_of, require_apart
from skewfield.regression.expressions import evaluate
from skewfield.regression.sample import Roles, Sample
from skewfield.studies.missingness.model import PARAMETERS, Design, Gaps, Priors
from skewfield.weights.doubts import named_rows

MOST_SITES = 2000
MEAN = "mean over all sites"
UNTESTABLE = (
    "The correction assumes that the chance of a gap follows the response's own spatial field. The data cannot test "
    "that: gaps that cluster for another reason look the same. Read the joint fit with the ignorable one and the sweep."
)


@dataclass(frozen=True, eq=False)
class GapData:
    """`sample` has the observed rows and `places` all the sites, which `gaps` holds in this `order`."""

    sample: Sample
    places: Places
    order: Ints
    gaps: Gaps
    notes: list[str]


def _gridded(sample: Sample, cells: int) -> tuple[Places, Floats, list[str]]:
    places, order = places_of(sample, grid=cells), position_order(sample.sites.plane, sample.y)
    cell, size = KDTree(places.xy).query(sample.sites.plane[order])[1], len(places.rows)
    counts = np.bincount(cell, minlength=size)
    y = np.bincount(cell, sample.y[order], size) / np.where(counts > 0, counts, np.nan)
    note = (
        f"The {len(sample.y)} sites were moved to the nearest of {size} cells over their convex hull, and averaged in "
        f"the {(counts > 1).sum()} cells with more than one. The {(counts == 0).sum()} empty cells count as missing."
    )
    return places, y, [*sample.warnings, note]


def read_gaps(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    cells: int | None = None,
    priors: str = "scaled",
    range_prior: Sequence[float] | None = None,
    sd_prior: Sequence[float] | None = None,
) -> GapData:
    require_choice("priors", priors, ("scaled", "source"))
    for given in (range_prior, sd_prior):
        if given is not None and not (len(given) == 2 and 0 < given[0] < math.inf and 0 < given[1] < 1):
            raise InputError("A prior is a value above zero and a probability between 0 and 1, as in [50, 0.1].")
    table = as_table(data)
    # Rows with no response are this model's subject. They are dropped only if the sites are put into cells.
    with collected_notes(pass_on=cells is not None):
        sample = point_sample(formula, table, Roles(id, coords), crs)
    record(*(note for note in sample.reading_notes if note != sample.dropped_note))
    if cells is not None:
        places, y, notes = _gridded(sample, cells)
    else:
        places, y = places_of(sample, table), evaluate(sample.formula.response.expression, table)
        notes = [*sample.notes, *places.notes]
        if len(lacking := np.delete(np.arange(len(table)), places.rows)):
            raise InputError(
                f"{table.source}, {named_rows(table, lacking)}: a coordinate or a term has no value. They must be "
                "known even where the response is missing. Fill them in, or remove those rows."
            )
    require_dense_size("The model of missing values", len(y), MOST_SITES, 10, "Use fewer sites, or fewer cells.")
    if (missing := np.isnan(y)).sum() < 5:
        raise InputError(
            f"{table.source}: {sample.formula.response.label} is missing at {missing.sum()} sites, and a model of the "
            "gaps needs 5. Keep the rows whose response is empty, or set 'cells' to treat unsampled places as missing."
        )
    require_apart((xy := places.xy)[~missing], table.source)
    order = position_order(xy, y, *places.design.T)
    spread = float(residuals_of(y[~missing], places.design[~missing]).std())
    (r0, p_r), (sd0, p_sd) = range_prior or (diameter(xy) / 30, 0.1), sd_prior or (3 * spread, 0.1)
    gaps = Gaps(y[order], places.design[order], xy[order], Priors(r0, p_r, sd0, p_sd, priors == "source"))
    return GapData(sample, places, order, gaps, notes)


def estimates_of(design: Design, effects: Mixture, names: Sequence[str], level: float) -> pd.DataFrame:
    """Means for the effects, and modes for θ, whose intervals are normal on the scale of θ."""
    columns = {"estimate": effects.mean, "sd": effects.sd, **effects.interval(level)}
    rows = []
    for name, centre, sd in zip(PARAMETERS, design.thetas[0], design.sd, strict=True):
        ends = centre + ndtri((1 + level) / 2) * sd * np.array([0, -1, 1])
        estimate, lower, upper = ends if name == "alpha1" else np.exp(ends)
        if sd:
            rows.append([name, estimate, sd if name == "alpha1" else sd * estimate, lower, upper])
    table = pd.DataFrame({"parameter": [*names, "alpha0", MEAN], **columns})
    return pd.concat([table, pd.DataFrame(rows, columns=table.columns)], ignore_index=True)


@dataclass(frozen=True, eq=False, repr=False)
class MissingnessFit:
    """Made by `skewfield.fit_missingness`. `designs` holds the joint fit and the ignorable one."""

    data: GapData
    designs: dict[str, Design]

    def __repr__(self) -> str:
        return f"<skewfield.MissingnessFit {self.data.sample.formula}: {self.data.gaps.missing.sum()} gaps>"

    @property
    def converged(self) -> bool:
        return all(design.converged for design in self.designs.values())

    @property
    def cautions(self) -> list[str]:
        found = [UNTESTABLE]
        for model, design in self.designs.items():
            if not design.converged:
                found.append(f"The {model} fit did not converge.")
            if design.undetermined:
                found.append(f"In the {model} fit the data do not determine: {listing(design.undetermined)}.")
        return found

    @property
    def warnings(self) -> list[str]:
        return [*self.cautions, *self.data.notes]

    @cached_property
    def _laws(self) -> dict[str, list[Mixture]]:
        gaps = self.data.gaps
        fills = gaps.responses(gaps.xy[gaps.missing], gaps.design[gaps.missing])
        return {model: gaps.mixed(design, gaps.effects, fills) for model, design in self.designs.items()}

    def estimates(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each model and parameter."""
        require_level(level)
        names = self.data.sample.design.names
        tables = {model: estimates_of(each, self._laws[model][0], names, level) for model, each in self.designs.items()}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    def filled(self, level: float = 0.95) -> pd.DataFrame:
        """Every site, with its observed value or else each model's prediction of it."""
        gaps, order = self.data.gaps, self.data.order
        laws = {model: both[1] for model, both in self._laws.items()}
        frame = self.data.places._replace(rows=order[gaps.missing]).frame(_columns(laws, level))
        frame.insert(3, "observed", gaps.y[np.argsort(order)])
        return frame

    def predict(self, new_sites: Any = None, grid: int | None = None, level: float = 0.95) -> pd.DataFrame:
        """A new observation under each model, at new sites or on a grid of so many cells a side."""
        if new_sites is None and grid is None:
            raise InputError("Give 'new_sites' or a 'grid'. For the gaps themselves, use filled().")
        gaps, places = self.data.gaps, places_of(self.data.sample, new_sites, grid)
        for note in places.notes:
            warnings.warn(note, DataWarning, stacklevel=2)
        wanted = gaps.responses(places.xy, places.design)
        return places.frame(_columns({model: gaps.mixed(d, wanted)[0] for model, d in self.designs.items()}, level))

    def sweep(self, values: Sequence[float] | None = None, level: float = 0.95) -> pd.DataFrame:
        """The fit at each fixed α1, with the field at its mode. `log_posterior` is relative to the joint fit's."""
        require_level(level)
        gaps, best, rows = self.data.gaps, self.designs["joint"].thetas[0], []
        if values is None:
            values = list(float(f"{max(abs(best[3]) / 2, 0.5 / gaps.spread):.2g}") * np.arange(-3, 4))
        top = gaps.log_posterior(best)
        for value in sorted(values):
            found = gaps.maximise(value, best if value * best[3] > 0 else self.designs["ignorable"].thetas[0])
            means, variances = gaps.effects(found.theta, gaps.mode(found.theta))
            half = ndtri((1 + level) / 2) * math.sqrt(variances[-1])
            row = {"alpha1": value, "mean": means[-1], "lower": means[-1] - half, "upper": means[-1] + half}
            row |= {"log_posterior": found.value - top, **dict(zip(PARAMETERS, np.exp(found.theta[:3]), strict=False))}
            row |= {f"effect of {name}": x for name, x in zip(self.data.sample.design.names, means, strict=False)}
            rows.append(row | {"converged": found.converged})
        return pd.DataFrame(rows)

    def summary(self) -> Text:
        sample, missing = self.data.sample, self.data.gaps.missing
        head = (
            f"{sample.formula}, missing at {missing.sum()} of {len(missing)} sites\nalpha1 above zero: high values go "
            f"missing. At the range, in {sample.sites.units}, the correlation is 0.14"
        )
        rows: Any = self.estimates().to_dict("records")
        return Text("\n\n".join([head, text_table(rows), *(f"Note: {each}" for each in self.warnings)]))


def _columns(laws: dict[str, Mixture], level: float) -> dict[str, Floats]:
    require_level(level)
    columns: dict[str, Floats] = {}
    for model, law in laws.items():
        columns |= {model: law.mean, f"{model}_sd": law.sd}
        columns |= {f"{model}_{end}": values for end, values in law.interval(level).items()}
    return columns


def fit_missingness(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    cells: int | None = None,
    priors: str = "scaled",
    range_prior: Sequence[float] | None = None,
    sd_prior: Sequence[float] | None = None,
) -> MissingnessFit:
    """Fit a response jointly with the pattern of its gaps, and again as though the gaps were ignorable.

    Args:
        data: a row for every site, with the response left empty where it is missing.
        cells: for sites that were placed by choice, grid them with so many cells a side; empty cells are the gaps.
        priors: "scaled", which no change of units affects, or "source".
        range_prior: a range and the probability of a shorter one.
        sd_prior: a standard deviation of the field and the probability of a larger one.
    """
    read = read_gaps(
        formula, data, coords=coords, crs=crs, id=id, cells=cells, priors=priors, range_prior=range_prior,
        sd_prior=sd_prior,
    )  # fmt: skip
    result = MissingnessFit(read, read.gaps.fit_both())
    if cells is not None and read.sample.dropped:
        warnings.warn(read.sample.dropped_note, DataWarning, stacklevel=2)
    if not result.converged:
        warnings.warn(" ".join(result.cautions[1:]), ConvergenceWarning, stacklevel=2)
    return result
