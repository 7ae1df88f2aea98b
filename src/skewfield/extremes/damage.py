"""Damage states from lognormal fragility curves (Borzoo, Bastami and Fallah 2019).

P(state ≥ j | intensity y) = Φ(ln(y / median_j) / β_j).
"""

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
    """The chance of each state of damage at a given intensity, such as a depth or a flow.

    The chance of state j or worse is Φ(ln(intensity / median_j) / β_j).

    Args:
        states: their names, with the mildest first.
        medians: for each state, the intensity at which it or a worse one has a chance of a half.
        betas: for each state, the standard deviation of the logarithm of the intensity that brings it.

    Examples:
        >>> curves = Fragility(("slight", "complete"), medians=(70, 170), betas=(0.3, 0.3))
        >>> curves.probabilities(100).round(2).tolist()
        [0.12, 0.84, 0.04]
    """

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
        for worse in range(1, len(self.states)):
            if self.medians[worse] <= self.medians[worse - 1]:
                raise InputError(
                    f"The median of '{self.states[worse]}' is not above that of '{self.states[worse - 1]}'. "
                    "List the states from the mildest to the worst."
                )

    def exceedance(self, intensity: ArrayLike) -> Floats:
        """The chance of each state or worse.

        Args:
            intensity: one value, or an array.

        Returns:
            An array with a new last axis for the states.
        """
        with np.errstate(divide="ignore"):
            return ndtr(np.log(np.maximum(np.asarray(intensity, float), 0)[..., None] / self.medians) / self.betas)

    def probabilities(self, intensity: ArrayLike) -> Floats:
        """The chance of no damage, and of exactly each state.

        Args:
            intensity: one value, or an array.

        Returns:
            An array with a new last axis, which sums to 1.

        Raises:
            InputError: two curves have crossed at one of these intensities.
        """
        chances = -np.diff(self.exceedance(intensity), prepend=1, append=0)
        crossings = np.argwhere(chances < -_NEGLIGIBLE)
        if len(crossings):
            *place, j = crossings[0]
            raise InputError(
                f"The fragility curves of '{self.states[j - 1]}' and '{self.states[j]}' cross: at an intensity of "
                f"{np.asarray(intensity)[tuple(place)]:g} the worse state is the likelier. Bring their betas closer."
            )
        return np.maximum(chances, 0)
