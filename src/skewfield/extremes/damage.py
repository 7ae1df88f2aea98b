"""Damage states from lognormal fragility curves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from skewfield.arrays import Floats
from skewfield.errors import InputError

UNDAMAGED = "none"
# Curves with unequal β always cross somewhere. Far out in a tail, by less than this, it does not matter.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Fragility:
    """P(state ≥ j | intensity y) = Φ(ln(y / median_j) / β_j), with the mildest state first."""

    states: tuple[str, ...]
    medians: tuple[float, ...]
    betas: tuple[float, ...]

    def __post_init__(self) -> None:
        if not 0 < len(self.states) == len(self.medians) == len(self.betas):
            raise InputError("Give each damage state one median and one beta.")
        if len({UNDAMAGED, *self.states}) <= len(self.states):
            raise InputError(f"Give each damage state its own name, other than '{UNDAMAGED}'.")
        for state, median, beta in zip(self.states, self.medians, self.betas, strict=True):
            if not (0 < median < np.inf and 0 < beta < np.inf):
                raise InputError(f"The damage state '{state}' needs a median and a beta above zero.")
        for j in np.flatnonzero(np.diff(self.medians) <= 0)[:1]:
            raise InputError(
                f"The median of '{self.states[j + 1]}' is not above that of '{self.states[j]}'. "
                "List the states from the mildest to the worst."
            )

    def exceedance(self, intensity: ArrayLike) -> Floats:
        """The chance of each state or worse, along a new last axis."""
        with np.errstate(divide="ignore"):
            return ndtr(np.log(np.maximum(np.asarray(intensity, float), 0)[..., None] / self.medians) / self.betas)

    def probabilities(self, intensity: ArrayLike) -> Floats:
        """The chance of no damage and of each state. Curves that have crossed at these intensities are refused."""
        chances = -np.diff(self.exceedance(intensity), prepend=1, append=0)
        for *place, j in np.argwhere(chances < -_NEGLIGIBLE)[:1]:
            raise InputError(
                f"The fragility curves of '{self.states[j - 1]}' and '{self.states[j]}' cross: at an intensity of "
                f"{np.asarray(intensity)[tuple(place)]:g} the worse state is the likelier. Bring their betas closer."
            )
        return np.maximum(chances, 0)
