"""The Box-Cox transformation of the response: z = (yˡ − 1) / l for a power l, and log y at l = 0.

The log-likelihood of y is that of z plus Σ log dz/dy, so fits with different powers compare.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox

from skewfield.arrays import Floats
from skewfield.errors import InputError

POWERS = (-2.0, -1.0, -1 / 2, -1 / 3, 0.0, 1 / 3, 1 / 2, 1.0, 2.0)
SHIFT_REMEDY = "Box-Cox needs the response plus the shift to be above zero. Raise --box-cox-shift (box_cox_shift=...)."
_SMALLEST_TYPICAL_POWER = 1e-4


@dataclass(frozen=True)
class BoxCox:
    """z = (((y + shift) / unit)^power − 1) / power. `selected` says that BIC chose the power."""

    power: float
    shift: float = 0.0
    unit: float = 1.0
    selected: bool = False

    @classmethod
    def suited_to(cls, y: Floats, power: float, shift: float, selected: bool) -> "BoxCox":
        """The transformation for this response.

        The unit is 1, unless the 1 that is subtracted would swamp the data; then it is a power of ten.
        """
        if (y + shift <= 0).any():
            raise InputError(f"The response goes down to {y.min():g}. {SHIFT_REMEDY}")
        magnitude = float(np.log10(y + shift).mean())
        swamped = power * magnitude < math.log10(_SMALLEST_TYPICAL_POWER)
        return cls(power, shift, 10.0 ** round(magnitude) if swamped else 1.0, selected)

    def apply(self, y: Floats) -> Floats:
        return boxcox((y + self.shift) / self.unit, self.power)

    def log_slope(self, y: Floats) -> Floats:
        """log dz/dy, the Jacobian of each value."""
        return (self.power - 1) * np.log((y + self.shift) / self.unit) - math.log(self.unit)

    def invert(self, z: Floats) -> Floats:
        """y from z. A z that no y gives goes to the nearer end of y's range: minus the shift, or infinity."""
        with np.errstate(divide="ignore", over="ignore"):
            logarithm = np.log1p(np.maximum(self.power * z, -1.0)) / self.power if self.power else z
            return self.unit * np.exp(logarithm) - self.shift
