"""The settings of a fit."""

from dataclasses import dataclass, fields
from math import inf, prod, sqrt
from numbers import Integral, Real
from typing import Any

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import InputError, require_choice

BAYESIAN = ("map", "average")
CRITERIA = (*BAYESIAN, "aic", "aicc", "bic", "gcv", "loo", "cv-sample", "cv-well")
SUBSTITUTIONS = ("half-limit", "limit")
NON_DETECTS = ("laplace", "laplace-published", *SUBSTITUTIONS, "em", "importance", "gibbs")
PRESETS: dict[str, dict[str, Any]] = {
    "standard": {"degree": 3, "order": 2, "sizes": (7, 7, 4)},
    "relaxed": {},
    "gwsdat": {"sizes": (8, 8, 8), "prior": (1e-4, 1e-4), "grid": (1e-6, 1.0, 30), "non_detects": "half-limit"},
}
MOST_FUNCTIONS = 6000
_LEAST_SMOOTHING = 1e-10
_MOST_SMOOTHING = 1e10  # beyond these, B'B + λP is singular in double precision


def _require_whole(what: str, value: Any, least: int, most: float = inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == inf else f"from {least} to {most}"
        raise InputError(f"{what} must be a whole number {span}, not {value!r}.")


def _between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high


@dataclass(frozen=True)
class SurfaceOptions:
    """The settings of a P-spline surface. The defaults are the relaxed preset.

    Args:
        degree: of the B-splines, from 1 to 5.
        order: of the differences in the penalty.
        sizes: the numbers of basis functions along east, north and time. A series in time alone takes the last.
        follow_aspect: share the spatial functions between east and north so that the cells are about square.
        criterion: what chooses λ: map, average, aic, aicc, bic, gcv, loo, cv-sample or cv-well.
        textbook: take RSS/n, and not RSS/(n − edf), as the variance in AIC, AICc and BIC.
        smoothing: a fixed λ, in place of a choice.
        time_smoothing: also choose κ, which multiplies the penalty in time.
        non_detects: laplace, laplace-published, half-limit, limit, em, importance or gibbs.
        prior: the shape a and scale b of the inverse gamma prior of σ².
        grid: the lowest λ, the highest, and the number of values, which are evenly spaced in log λ.
        seed: for the folds of cross-validation, and for the samplers.
        draws: the length of a Gibbs run, or the size of an importance sample.

    Examples:
        >>> SurfaceOptions(criterion="bic").sizes
        (14, 8, 5)
    """

    degree: int = 2
    order: int = 1
    sizes: tuple[int, ...] = (14, 8, 5)
    follow_aspect: bool = False
    criterion: str = "map"
    textbook: bool = False
    smoothing: float | None = None
    time_smoothing: bool = False
    non_detects: str = "laplace"
    prior: tuple[float, float] = (1e-3, 1e-3)
    grid: tuple[float, float, int] = (1e-8, 1e2, 101)
    seed: int = 0
    draws: int = 4000

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "SurfaceOptions":
        """Start from a named set of options.

        Args:
            name: relaxed, standard or gwsdat.
            changes: any options that are to differ from it.

        Returns:
            The options.

        Examples:
            >>> SurfaceOptions.preset("gwsdat", criterion="gcv").non_detects
            'half-limit'
        """
        require_choice("preset", name, PRESETS)
        for key in changes:
            require_choice("option", key, (field.name for field in fields(cls)))
        return cls(**(PRESETS[name] | changes))

    def __post_init__(self) -> None:
        for name, lengths in (("sizes", (1, 3)), ("prior", (2,)), ("grid", (3,))):
            value = getattr(self, name)
            if not isinstance(value, tuple | list) or len(value) not in lengths:
                raise InputError(f"'{name}' must list {' or '.join(map(str, lengths))} numbers, not {value!r}.")
            object.__setattr__(self, name, tuple(value))
        for name in ("follow_aspect", "textbook", "time_smoothing"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"'{name}' must be true or false, not {getattr(self, name)!r}.")
        require_choice("criterion", self.criterion, CRITERIA)
        require_choice("treatment of non-detects", self.non_detects, NON_DETECTS)
        self._check_numbers()
        self._check_combinations()

    def _check_numbers(self) -> None:
        _require_whole("The degree", self.degree, 1, 5)
        _require_whole("The order of the differences", self.order, 1, self.degree + 1)
        for size in self.sizes:
            _require_whole("The number of basis functions on an axis", size, self._least_size)
        if prod(self.sizes) > MOST_FUNCTIONS:
            raise InputError(
                f"The sizes {self.sizes} make {prod(self.sizes):,} basis functions. Use at most {MOST_FUNCTIONS:,}."
            )
        _require_whole("The seed", self.seed, 0)
        _require_whole("The number of draws", self.draws, 100)
        _require_whole("The number of values in the grid", self.grid[2], 2, 10_000)
        if not all(_between(value, 1e-300, 1e300) for value in self.prior):
            raise InputError(f"The prior must be two positive numbers, not {self.prior}.")
        span = f"between {_LEAST_SMOOTHING:g} and {_MOST_SMOOTHING:g}"
        low, high, _ = self.grid
        if not (all(_between(end, _LEAST_SMOOTHING, _MOST_SMOOTHING) for end in (low, high)) and low < high):
            raise InputError(f"The grid must rise from its first number to its second, {span}; it is {self.grid}.")
        if self.smoothing is not None and not _between(self.smoothing, _LEAST_SMOOTHING, _MOST_SMOOTHING):
            raise InputError(f"The smoothing parameter must be a number {span}, not {self.smoothing!r}.")

    def _check_combinations(self) -> None:
        if self.smoothing is not None and self.criterion != "map":
            raise InputError(f"A fixed smoothing parameter leaves '{self.criterion}' nothing to choose. Drop one.")
        if self.non_detects in ("em", "importance") and self.criterion == "average":
            raise InputError(f"'{self.non_detects}' works at one λ, so it cannot be averaged. Use 'laplace' or 'map'.")
        if self.non_detects == "gibbs" and (self.criterion not in BAYESIAN or self.time_smoothing):
            raise InputError("'gibbs' draws one smoothing parameter itself. Drop the criterion and time smoothing.")

    @property
    def _least_size(self) -> int:
        return max(self.degree, self.order) + 1

    @property
    def smoothings(self) -> Floats:
        """The values of λ to try."""
        return np.geomspace(*self.grid) if self.smoothing is None else np.array([float(self.smoothing)])

    @property
    def time_smoothings(self) -> Floats:
        """The values of κ to try."""
        return np.geomspace(1e-2, 1e2, 9) if self.time_smoothing else np.ones(1)

    def sizes_for(self, ranges: Floats) -> tuple[int, ...]:
        """Settle the size of the basis for some data.

        Args:
            ranges: the extent of the data along each axis.

        Returns:
            The number of functions on each axis. With `follow_aspect` there are about as many in space as `sizes`
            gives, on cells that are about square.
        """
        if len(ranges) == 1:
            if self.time_smoothing:
                raise InputError("A series in time alone has one smoothing parameter. Drop time smoothing.")
            return self.sizes[-1:]
        if len(self.sizes) != len(ranges):
            raise InputError(f"The points have {len(ranges)} axes, so give as many sizes, not {self.sizes}.")
        if not self.follow_aspect:
            return self.sizes
        total = self.sizes[0] * self.sizes[1]
        aspect = ranges[:2].max() / ranges[:2].min()
        degree = self.degree
        # The short side has s segments, where (s + degree)(aspect s + degree) = total.
        middle = degree * (1 + aspect) / 2
        segments = (sqrt(middle**2 + aspect * (total - degree**2)) - middle) / aspect
        short = max(round(segments) + degree, self._least_size)
        long = max(round(total / short), short)
        return (long, short, self.sizes[2]) if ranges[0] >= ranges[1] else (short, long, self.sizes[2])
