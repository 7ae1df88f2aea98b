"""`skewfield.fit_missingness`: a mean and a map when high or low values are the likelier to be missing."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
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
from skewfield.fitted.base import Fitted
from skewfield.fitted.summary import Summary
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
from skewfield.renamed import also_called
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
    gridded: bool = False


def _gridded(sample: Sample, cells_across: int) -> tuple[Places, Floats, list[str]]:
    """The cells of a grid over the sites, the mean response in each, and the notes."""
    places = places_of(sample, grid=cells_across)
    size = len(places.rows)
    order = position_order(sample.sites.plane, sample.y)  # so that the order of the rows does not change the sums
    cell = KDTree(places.xy).query(sample.sites.plane[order])[1]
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
    cells_across: int | None = None,
    priors: str,
    range_prior: Sequence[float] | None = None,
    sd_prior: Sequence[float] | None = None,
) -> GapData:
    """Read and check the sites, and settle the priors. The arguments are those of `fit_missingness`."""
    require_choice("priors", priors, ("scaled", "source"))
    for given in (range_prior, sd_prior):
        if given is not None and not (len(given) == 2 and 0 < given[0] < math.inf and 0 < given[1] < 1):
            raise InputError("A prior is a value above zero and a probability between 0 and 1, as in [50, 0.1].")
    table = as_table(data)
    # Rows with no response are this model's subject. They are dropped only if the sites are put into cells.
    with collected_notes(pass_on=cells_across is not None):
        sample = point_sample(formula, table, Roles(id, coords), crs)
    record(*(note for note in sample.reading_notes if note != sample.dropped_note))
    if cells_across is not None:
        places, y, notes = _gridded(sample, cells_across)
    else:
        places = places_of(sample, table)
        y = evaluate(sample.formula.response.expression, table)
        notes = [*sample.notes, *places.notes]
        lacking = np.delete(np.arange(len(table)), places.rows)
        if len(lacking):
            raise InputError(
                f"{table.source}, {named_rows(table, lacking)}: a coordinate or a term has no value. They must be "
                "known even where the response is missing. Fill them in, or remove those rows."
            )
    require_dense_size("The model of missing values", len(y), MOST_SITES, 10, "Use fewer sites, or fewer cells.")
    missing = np.isnan(y)
    if missing.sum() < 5:
        raise InputError(
            f"{table.source}: {sample.formula.response.label} is missing at {missing.sum()} sites, and a model of the "
            "gaps needs 5. Keep the rows whose response is empty, or set 'cells_across' to treat unsampled places as "
            "missing."
        )
    xy = places.xy
    require_apart(xy[~missing], table.source)
    order = position_order(xy, y, *places.design.T)
    spread = float(residuals_of(y[~missing], places.design[~missing]).std())
    r0, p_r = range_prior or (diameter(xy) / 30, 0.1)
    sd0, p_sd = sd_prior or (3 * spread, 0.1)
    gaps = Gaps(y[order], places.design[order], xy[order], Priors(r0, p_r, sd0, p_sd, priors == "source"))
    return GapData(sample, places, order, gaps, notes, gridded=cells_across is not None)


def estimates_of(design: Design, effects: Mixture, names: Sequence[str], level: float) -> pd.DataFrame:
    """One model's table: means for the effects, and modes for θ, whose intervals are normal on the scale of θ."""
    columns = {"estimate": effects.mean, "sd": effects.sd, **effects.interval(level)}
    rows = []
    for name, centre, sd in zip(PARAMETERS, design.thetas[0], design.sd, strict=True):
        if not sd:  # the ignorable fit's α1, which is fixed
            continue
        half = ndtri((1 + level) / 2) * sd
        if name == "alpha1":
            rows.append([name, centre, sd, centre - half, centre + half])
        else:
            estimate, lower, upper = np.exp([centre, centre - half, centre + half])
            rows.append([name, estimate, sd * estimate, lower, upper])
    table = pd.DataFrame({"parameter": [*names, "alpha0", MEAN], **columns})
    return pd.concat([table, pd.DataFrame(rows, columns=table.columns)], ignore_index=True)


@dataclass(frozen=True, eq=False, repr=False)
class MissingnessFit(Fitted):
    """A response fitted jointly with its gaps, and as though they were ignorable. `fit_missingness` makes one.

    Attributes:
        data: the sites and responses as they were used.
        designs: for the models `joint` and `ignorable`, the values of the parameters that predictions mix over.

    Examples:
        >>> import skewfield
        >>> lake = skewfield.example_data("missingness").query("east_km < 414 and north_km < 314")
        >>> fit = skewfield.fit_missingness("temperature ~ 1", lake, coords=("east_km", "north_km"))
        >>> filled = fit.filled()
        >>> bool(filled["observed"].fillna(filled["joint"]).notna().all())
        True
    """

    data: GapData
    designs: dict[str, Design]
    # Filled when first needed, and saved, since it takes a search for the field at every point of both designs.
    _known_laws: dict[str, list[Mixture]] = field(default_factory=dict, init=False)

    _PLOT = "skewfield.studies.missingness.page:fit_figure"

    @property
    def params(self) -> pd.Series:
        """The estimates of the joint fit. `estimates()` has the ignorable fit's too."""
        joint = self.estimates().query("model == 'joint'")
        names = joint["parameter"]
        labels = names.mask(names.duplicated(), "model " + names)  # a term may be called `range` too
        return pd.Series(joint["estimate"].to_numpy(float), index=labels.tolist())

    @property
    def converged(self) -> bool:
        return all(design.converged for design in self.designs.values())

    @property
    def cautions(self) -> list[str]:
        """The warnings that are about the fit, and not about the data."""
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

    @property
    def _laws(self) -> dict[str, list[Mixture]]:
        """For each model, the law of its effects and that of the responses at the gaps."""
        if not self._known_laws:
            gaps = self.data.gaps
            fills = gaps.responses(gaps.xy[gaps.missing], gaps.design[gaps.missing])
            laws = {model: gaps.mixed(design, gaps.effects, fills) for model, design in self.designs.items()}
            self._known_laws.update(laws)
        return self._known_laws

    def estimates(self, level: float = 0.95) -> pd.DataFrame:
        """The estimates of both models, with the mean of the response over all sites.

        Args:
            level: of the intervals.

        Returns:
            A row for each model and parameter.
        """
        require_level(level)
        names = self.data.sample.design.names
        tables = {model: estimates_of(each, self._laws[model][0], names, level) for model, each in self.designs.items()}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    def filled(self, level: float = 0.95) -> pd.DataFrame:
        """Fill the gaps.

        Args:
            level: of the intervals.

        Returns:
            A row for every site, with its `observed` value or else each model's prediction, sd and interval.
        """
        gaps = self.data.gaps
        order = self.data.order
        laws = {model: both[1] for model, both in self._laws.items()}
        frame = self.data.places._replace(rows=order[gaps.missing]).frame(_columns(laws, level))
        frame.insert(3, "observed", gaps.y[np.argsort(order)])
        return frame

    def predict(self, new_sites: Any = None, grid: int | None = None, level: float = 0.95) -> pd.DataFrame:
        """Predict a new observation under each model.

        Args:
            new_sites: a table with coordinates and the formula's terms.
            grid: in place of that, the number of cells along the longer side of a grid over the sites.
            level: of the intervals.

        Returns:
            A row a place, with the columns `joint` and `ignorable`, and the sd and interval of each.
        """
        if new_sites is None and grid is None:
            raise InputError("Give 'new_sites' or a 'grid'. For the gaps themselves, use filled().")
        gaps = self.data.gaps
        places = places_of(self.data.sample, new_sites, grid)
        for note in places.notes:
            warnings.warn(note, DataWarning, stacklevel=2)
        wanted = gaps.responses(places.xy, places.design)
        return places.frame(_columns({model: gaps.mixed(d, wanted)[0] for model, d in self.designs.items()}, level))

    def sweep(self, values: Sequence[float] | None = None, level: float = 0.95) -> pd.DataFrame:
        """Refit at each of several fixed α1, to see how much the answer depends on it.

        Args:
            values: of α1. By default seven, about zero.
            level: of the interval of the mean, which takes the field's parameters as known.

        Returns:
            A row for each value. `log_posterior` is relative to the joint fit's.
        """
        require_level(level)
        gaps = self.data.gaps
        best = self.designs["joint"].thetas[0]
        if values is None:
            step = max(abs(best[3]) / 2, 0.5 / gaps.spread)
            values = list(float(f"{step:.2g}") * np.arange(-3, 4))
        top = gaps.log_posterior(best)
        rows = []
        for value in sorted(values):
            same_sign = value * best[3] > 0
            found = gaps.maximise(value, best if same_sign else self.designs["ignorable"].thetas[0])
            means, variances = gaps.effects(found.theta, gaps.mode(found.theta))
            half = ndtri((1 + level) / 2) * math.sqrt(variances[-1])
            row = {"alpha1": value, "mean": means[-1], "lower": means[-1] - half, "upper": means[-1] + half}
            row |= {"log_posterior": found.value - top, **dict(zip(PARAMETERS, np.exp(found.theta[:3]), strict=False))}
            row |= {f"effect of {name}": x for name, x in zip(self.data.sample.design.names, means, strict=False)}
            rows.append(row | {"converged": found.converged})
        return pd.DataFrame(rows)

    def _describe(self) -> Summary:
        sample = self.data.sample
        missing = self.data.gaps.missing
        summary = Summary(
            f"{sample.formula}, missing at {missing.sum()} of {len(missing)} sites",
            f"alpha1 above zero: high values go missing. At the range, in {sample.sites.units}, the correlation is "
            "0.14",
        )
        summary.table("estimates", self.estimates())
        return summary


def _columns(laws: dict[str, Mixture], level: float) -> dict[str, Floats]:
    require_level(level)
    columns: dict[str, Floats] = {}
    for model, law in laws.items():
        columns |= {model: law.mean, f"{model}_sd": law.sd}
        columns |= {f"{model}_{end}": values for end, values in law.interval(level).items()}
    return columns


@also_called(cells="cells_across")
def fit_missingness(
    formula: str,
    data: Any,
    *,
    coords: Sequence[str] | None = None,
    crs: Any = None,
    id: str | None = None,
    cells_across: int | None = None,
    priors: str = "scaled",
    range_prior: Sequence[float] | None = None,
    sd_prior: Sequence[float] | None = None,
) -> MissingnessFit:
    """Fit a response jointly with the pattern of its gaps, and again as though the gaps were ignorable.

    The response is a trend, a spatial field x and noise. The log odds that it is missing are α0 + α1·x.

    Args:
        formula: the response, and the terms of its trend.
        data: a DataFrame, a `Table` or a path, with a row for every site and the response empty where it is missing.
        coords: the two columns of coordinates, if they have no usual names.
        crs: their coordinate system.
        id: the column of ids.
        cells_across: for sites that were placed by choice, put them on a grid with so many cells along its longer
            side. The empty cells are the gaps. It is also called `cells`.
        priors: "scaled", which no change of units affects, or "source", those of Mohammadzadeh and Zahmatkesh.
        range_prior: a range and the probability of a shorter one.
        sd_prior: a standard deviation of the field and the probability of a larger one.

    Returns:
        Both fits, which give the mean over all sites and fill the gaps.

    Examples:
        >>> import skewfield
        >>> lake = skewfield.example_data("missingness").query("east_km < 414 and north_km < 314")
        >>> fit = fit_missingness("temperature ~ 1", lake, coords=("east_km", "north_km"))
        >>> fit.params.index.tolist()
        ['Intercept', 'alpha0', 'mean over all sites', 'range', 'field sd', 'noise sd', 'alpha1']
    """
    read = read_gaps(
        formula, data, coords=coords, crs=crs, id=id, cells_across=cells_across, priors=priors,
        range_prior=range_prior, sd_prior=sd_prior,
    )  # fmt: skip
    result = MissingnessFit(read, read.gaps.fit_both())
    if cells_across is not None:
        read.sample.warn_of_dropped()
    if not result.converged:
        warnings.warn(" ".join(result.cautions[1:]), ConvergenceWarning, stacklevel=2)
    return result
